import math

import polars as pl
import pytest

import epicore as ec
from epicore._runs.scenario import blueprint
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


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"factors.income.bounds": "folow"},
            "bounds = 'folow': must be a low and a high, or 'follow'",
        ),
        ({"factors.income.bounds": (2, 1)}, r"income.bounds = \(2.0, 1.0\): must be a low below"),
        ({"factors.income.bounds": (0, math.nan)}, "factors.income.bounds.1 = nan"),
        ({"groups.workers.threshold": True}, "threshold = True: must be a number, or false"),
        ({"groups.workers.minimum_attraction": "low"}, "workers.minimum_attraction = 'low'"),
        ({"groups.workers.sensitivity": -1}, "groups.workers.sensitivity = -1"),
        (
            {"factors": {}, "groups": {"a": {"sensitivity": 2}}},
            "a.sensitivity = 2.0: .* no factors",
        ),
        ({"allocation": "all"}, "allocation = 'all': must be 'absolute' or 'relative'"),
        ({"best_by": "attraction"}, "best_by = 'attraction': .* without best_only"),
        ({"ties_half_life": 0, "ties_exponent": 1}, "ties_half_life = 0: must be greater than 0"),
        ({"ties_exponent": 1}, "ties_exponent = 1.0: .* ties_half_life"),
    ],
)
def test_a_wrong_or_idle_option_is_refused(changes, message):
    with pytest.raises(ec.ParameterError, match=message):
        THREE.replace(**changes)


@pytest.mark.parametrize("comments", [False, True])
def test_limits_that_are_off_and_the_other_options_survive_toml_and_saves(comments, tmp_path):
    scenario = THREE.replace(
        groups={"off": {"threshold": False, "minimum_attraction": False}, "on": {"threshold": 0}},
        threshold=0.9,
        minimum_attraction=0,
        allocation="relative",
        best_only=True,
        best_by="attraction",
        ties_half_life=4,
        ties_exponent=1,
        step_length="quarter",
        **{"factors.income.bounds": "follow"},
    )
    (tmp_path / "s.toml").write_text(scenario.to_toml(comments=comments), encoding="utf-8")
    scenario.run(1).save(tmp_path / "result")
    for copy in ec.load_scenario(tmp_path / "s.toml"), ec.load_result(tmp_path / "result").scenario:
        assert copy == scenario != scenario.replace(**{"groups.off.threshold": 0})
        assert moves(copy) == moves(scenario)


def test_the_estimate_of_memory_counts_ties_that_build_up():
    building = THREE.replace(ties_half_life=4, ties_exponent=1)
    assert blueprint(building).bytes() >= blueprint(THREE).bytes() + 8 * 3**2


def test_an_exponent_of_0_switches_ties_off_and_warns_unless_it_is_a_control():
    building = THREE.replace(ties_half_life=4, ties_exponent=1)
    off = building.replace(ties_exponent=0)
    ec.compare({"off": off, "building": building}, 2, seed=1)
    with pytest.warns(UserWarning, match="ties_half_life has no effect"):
        assert off.run(1).series.equals(THREE.run(1).series)
