import math

import polars as pl
import pytest

import epicore as ec
from worlds.migration import BY_HAND, THREE, moves, with_cities


def test_costs_come_from_tables_and_distances_from_the_globe(tmp_path):
    (tmp_path / "c.csv").write_text("from,A,B,C\nA,,10,0\nB,99,0,0\nC,0,0,0\n")
    costly = THREE.replace(costs={"visa": {"table": tmp_path / "c.csv", "weight": 10}})
    assert moves(costly) == pytest.approx(BY_HAND | {("A", "B"): 77.0025 / math.e}, rel=1e-5)
    cities = THREE.cities.frame.drop("x", "y").with_columns(lat=60.0, lon=pl.Series([0, 180, 0]))
    over_the_pole = moves(THREE.replace(cities=cities, cost_sensitivity=1e-3))["A", "B"]
    assert over_the_pole == pytest.approx(190 * 0.668188 * math.exp(-6.6717), rel=1e-4)


def test_groups_can_come_from_a_table_and_overrule_a_direction():
    people = {"city": ["A", "C"], "group": ["poor", "rich"], "population": [10**6, 10**6]}
    groups = {
        "poor": {"weights": {"income": 1}, "directions": {"income": "push"}},
        "rich": {"weights": {"pollution": 1}},
    }
    scenario = THREE.replace(
        cities=THREE.cities.frame.drop("population"), populations=people, groups=groups
    )
    assert set(moves(scenario)) == {("C", "B")}


def test_degenerate_worlds_run():
    alone = THREE.replace(cities=THREE.cities.frame.head(1)).run()
    assert (alone.flows.height, alone.concentration["gini"][1]) == (0, 0)
    assert moves(with_cities(x=[0] * 3, y=[0] * 3))["B", "C"] == pytest.approx(199.4921, rel=1e-5)
    flat = with_cities(income=[7] * 3).replace(**{"groups.workers.weights.pollution": 0}).run()
    assert set(flat.attraction["attraction"]) == {0.5}
    assert moves(THREE.replace(**{"groups.nobody": {"share": 0}})) == moves(THREE)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda: with_cities(name=["A", "B", "A"]), "row 2, column 'name': 'A' is also in row 0"),
        (lambda: with_cities(income=[1, None, 3]), "row 1, column 'income': an empty cell.*'B'"),
        (lambda: with_cities(population=[1, -2, 3]), "row 1, column 'population': -2"),
        (lambda: THREE.replace(**{"groups.workers.weights.incom": 1}), "unknown factor 'incom'"),
        (lambda: THREE.replace(**{"factors.rent": "push"}), "unknown column of cities 'rent'"),
        (
            lambda: THREE.replace(
                costs={"c": {"from": ["A", "B"], "to": ["B", "A"], "cost": [1, 1]}}
            ),
            "lacks the city 'C'",
        ),
        (
            lambda: THREE.replace(ties={"from": ["A"], "to": ["Z"], "flow": [1]}),
            "'Z' is not one of",
        ),
        (
            lambda: THREE.replace(
                events=[{"start": 1, "cities": "Z", "factor": "income", "value": 1}]
            ),
            "unknown city 'Z'",
        ),
    ],
)
def test_a_wrong_world_is_refused_by_name(change, message):
    with pytest.raises(ec.InputError, match=message):
        change()
