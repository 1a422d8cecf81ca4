"""Three cities whose flows are worked out by hand."""

import polars as pl

import epicore as ec

CITIES = {
    "name": ["A", "B", "C"],
    "population": [1000, 2000, 500],
    "x": [0, 30, 0],
    "y": [0, 40, 100],
    "income": [10, 20, 30],
    "pollution": [8, 0, 4],
}
THREE = ec.Migration(
    cities=CITIES,
    factors={"income": "pull", "pollution": "push"},
    groups={"workers": {"weights": {"income": 3, "pollution": 2}}},
    steps=1,
    expected=True,
)
# A = 0.6 x (0, 0.5, 1) - 0.4 x (1, 0, 0.5) = (-0.4, 0.3, 0.4), and 0.19 of people are willing.
# A to B: sigmoid(0.7) = 0.668188, 50 km;  A to C: sigmoid(0.8) = 0.689974, 100 km;
# B to C: sigmoid(0.1) = 0.524979, 67.082 km.
BY_HAND = {("A", "B"): 77.0025, ("A", "C"): 48.2272, ("B", "C"): 101.9982}


def moves(scenario, seed=1, column="movers"):
    flows = scenario.run(seed).flows.group_by("origin", "destination").agg(pl.col(column).sum())
    return {(origin, destination): value for origin, destination, value in flows.rows() if value}


def with_cities(scenario=THREE, **columns):
    return scenario.replace(
        cities=scenario.cities.frame.with_columns(pl.Series(k, v) for k, v in columns.items())
    )


def on_one_spot(names, **columns):
    """Cities with no distance between them."""
    return {"name": list(names), "x": [0] * len(names), "y": [0] * len(names)} | columns
