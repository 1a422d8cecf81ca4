"""Fits flows between US states in 2015, and scores 2018 beside the usual models.

Usage: python examples/us_migration.py FOLDER
The folder has us_states_2011_2019.csv and us_flows_2011_2019.csv (US Census Bureau, Zillow, BLS).
"""

import sys
from pathlib import Path

import numpy as np
import polars as pl
from scipy.optimize import minimize

import epicore as ec

FACTORS = {"median_hh_income": "pull", "home_value": "push", "unemployment_rate": "push"}
BASIC = {
    "willingness": (0.002, 1, "log"),
    "sensitivity": (0, 4),
    "cost_sensitivity": (0, 0.002),
    **{f"groups.everyone.weights.{name}": (0.01, 1) for name in FACTORS},
}
SIZE = BASIC | {"size_exponent": (0, 1.5), "cost_exponent": (0, 1.2)}
TIES = SIZE | {"ties_exponent": (0.5, 1.1), "size_exponent": (0, 0.4), "cost_exponent": (0, 0.3)}


def common_part(observed: np.ndarray, expected: np.ndarray) -> float:
    return 2 * np.minimum(observed, expected).sum() / (observed.sum() + expected.sum())


class Data:
    def __init__(self, folder: Path) -> None:
        self.states = ec.read_table(folder / "us_states_2011_2019.csv").sort("year", "state")
        self.flows = ec.read_table(folder / "us_flows_2011_2019.csv")

    def cities(self, year: int) -> pl.DataFrame:
        return self.states.filter(year=year)

    def summed(self, first: int, last: int) -> pl.DataFrame:
        years = self.flows.filter(pl.col("year").is_between(first, last))
        return years.group_by("origin", "destination").agg(pl.col("flow").sum())

    def matrix(self, flows: pl.DataFrame, column: str = "flow") -> np.ndarray:
        names, matrix = self.cities(2015)["state"], np.zeros((51, 51))
        matrix[tuple(names.search_sorted(flows[end]) for end in ("origin", "destination"))] = flows[
            column
        ]
        return matrix

    def score(self, expected: np.ndarray, year: int = 2018) -> float:
        return common_part(self.matrix(self.summed(year, year)), expected)


def fitted_score(
    data: Data, bounds: dict, trials: int, ties_from: int | None = None, **options: object
) -> float:
    """Ties end in 2014 for the fit and in 2015 for the score, so no later flow is ever seen."""
    groups = {"everyone": {"weights": dict.fromkeys(FACTORS, 1)}}
    ties = [ties_from and data.summed(ties_from + shift, 2014 + shift) for shift in (0, 1)]
    scenario = ec.Migration(
        cities=data.cities(2015),
        factors=FACTORS,
        groups=groups,
        ties=ties[0],
        expected=True,
        steps=1,
        **options,
    )
    fit = ec.calibrate(
        scenario,
        data.summed(2015, 2015).sort("origin", "destination").with_columns(step=1),
        bounds,
        columns={"flow": "movers"},
        by=["origin", "destination"],
        loss=lambda observed, expected: 1 - common_part(observed, expected),
        trials=trials,
        runs=1,
        final_runs=1,
        posterior_runs=0,
        seed=1,
    )
    later = fit.scenario.replace(cities=data.cities(2018), ties=ties[1])
    return data.score(data.matrix(later.run().flows, "movers"))


def usual_models(data: Data) -> dict[str, float]:
    lat, lon = np.radians(data.cities(2015)["lat", "lon"].to_numpy()).T
    cosine = np.outer(np.sin(lat), np.sin(lat)) + np.outer(np.cos(lat), np.cos(lat)) * np.cos(
        lon - lon[:, None]
    )
    km, apart = 6371 * np.arccos(cosine.clip(-1, 1)) + np.eye(51), 1 - np.eye(51)
    people = {year: data.cities(year)["population"].to_numpy() / 1e6 for year in (2015, 2018)}

    def gravity(x: np.ndarray, year: int) -> np.ndarray:
        return (
            np.exp(x[0])
            * np.outer(people[year] ** x[1], people[year] ** x[2])
            * km ** -x[3]
            * apart
        )

    def radiation(x: np.ndarray, year: int) -> np.ndarray:
        m, n = people[year][:, None], people[year]
        between = (km[:, None, :] < km[:, :, None]) @ people[year] - m
        return np.exp(x[0]) * m * m * n / (m + between + 1e-9) / (m + n + between) * apart

    scores = {}
    for model, start in ((gravity, [10, 0.8, 0.8, 0.8]), (radiation, [10])):
        fit = minimize(
            lambda x, model=model: -data.score(model(x, 2015), 2015), start, method="Nelder-Mead"
        )
        scores[model.__name__] = data.score(model(fit.x, 2018))
    for first in (2013, 2012):
        scores[f"the mean of {first}-2015, repeated"] = data.score(
            data.matrix(data.summed(first, 2015)) / (2016 - first)
        )
    return scores


def main(folder: Path, trials: int = 1000) -> dict[str, float]:
    data = Data(folder)
    return usual_models(data) | {
        "the basic rules": fitted_score(data, BASIC, trials),
        "no threshold": fitted_score(data, BASIC, trials, threshold=None),
        "no threshold, with size": fitted_score(data, SIZE, trials, threshold=None),
        "with three years of ties": fitted_score(data, TIES, trials, 2012, threshold=None),
        "with four years of ties": fitted_score(data, TIES, trials, 2011, threshold=None),
    }


if __name__ == "__main__":
    for name, score in main(Path(sys.argv[1])).items():
        print(f"{score:.3f}  {name}")
