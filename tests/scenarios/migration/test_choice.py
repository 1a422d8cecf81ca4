import numpy as np
import polars as pl
import pytest

import epicore as ec
from checks import assert_mean
from worlds.migration import BY_HAND, THREE, moves, on_one_spot, with_cities


def test_three_cities_match_the_case_worked_by_hand():
    result = THREE.run()
    assert result.attraction["attraction"][:3].to_list() == pytest.approx([-0.4, 0.3, 0.4])
    assert moves(THREE) == pytest.approx(BY_HAND, rel=1e-5)
    assert result.series["population"][3:].to_list() == pytest.approx(
        [874.7703, 1975.0043, 650.2254]
    )
    assert result.net_flows["net"][3:].to_list() == pytest.approx(
        [-125.2297, -24.9957, 150.2254], 1e-5
    )
    shares = np.array([2, 4, 1]) / 7
    assert result.concentration.row(0) == pytest.approx(
        (0, 2 / 7, -(shares * np.log(shares)).sum())
    )


def test_the_draws_match_it_in_mean_variance_and_covariance():
    flows = ec.ensemble(THREE.replace(expected=False), 4000, seed=1, by=["origin", "destination"])
    drawn = flows.series.filter(step=1)["movers"].to_numpy().reshape(-1, 9)[:, [1, 2, 5]]
    means, people = np.array(list(BY_HAND.values())), np.array([1000, 1000, 2000])
    assert_mean(drawn, means)
    assert_mean((drawn - means) ** 2, means * (1 - means / people))
    assert_mean((drawn - means)[:, :2].prod(1), -means[0] * means[1] / 1000)


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"cost_sensitivity": 0}, {"AB": 93.4761, "AC": 96.5239, "BC": 199.4921}),
        ({"threshold": 0.75}, {"AC": 48.2272}),
        ({"minimum_attraction": 0.35}, {"AC": 48.2272, "BC": 101.9982}),
        ({"best_only": True}, {"AB": 77.0025, "BC": 101.9982}),
        ({"best_only": True, "best_by": "attraction"}, {"AC": 48.2272, "BC": 101.9982}),
        ({"allocation": "relative"}, {"AB": 116.8291, "AC": 73.1709, "BC": 380}),
        ({"allocation": "relative", "best_only": True}, {"AB": 190, "BC": 380}),
        (
            {"allocation": "relative", "best_only": True, "best_by": "attraction"},
            {"AC": 190, "BC": 380},
        ),
        ({"max_outflow": 0.1}, {"AB": 61.4890, "AC": 38.5110, "BC": 101.9982}),
        ({"size_exponent": 1}, {"AB": 132.0043, "AC": 20.6688, "BC": 43.7135}),
        ({"steepness": 1e6}, {"AB": 115.2408, "AC": 69.8971, "BC": 194.2900}),
        ({"cost_exponent": 1}, {"AB": 77.0025 / 51, "AC": 48.2272 / 101, "BC": 101.9982 / 68.082}),
        (
            {"ties": [{"origin": "A", "destination": "C", "flow": 250}], "ties_exponent": 0.5},
            {"AB": 0.0770025, "AC": 24.1136, "BC": 0.1019982},
        ),
    ],
)
def test_each_option_changes_that_case_as_its_formula_says(changes, expected):
    found = {"".join(pair): value for pair, value in moves(THREE.replace(**changes)).items()}
    assert found == pytest.approx(expected, rel=2e-5)


def test_rare_moves_to_many_cities_match_their_expected_values():
    rng = np.random.default_rng(1)
    cities = {name: rng.integers(0, 300, 21) for name in ("x", "y", "income")}
    cities |= {"name": range(21), "population": [30] + [0] * 20}
    scenario = ec.Migration(cities=cities, factors={"income": "pull"}, threshold=None, steps=1)
    expected = scenario.replace(expected=True).run().net_flows.filter(step=1)["arrivals"].to_numpy()
    drawn = ec.ensemble(scenario, 6000, seed=1, by="destination").series.filter(step=1)["movers"]
    assert expected.min() < 0.1 < 0.5 < expected.max()
    assert_mean(drawn.to_numpy().reshape(-1, 21), expected)


def test_a_tie_is_no_gain_in_any_units():
    cities = {"name": list("ABC"), "population": [10**6] * 3, "x": [0, 10, 20], "y": [0] * 3}
    for pollution in [3, 4, 7], [0.3, 0.4, 0.7]:
        table = pl.DataFrame(cities | {"income": [30, 40, 70], "pollution": pollution})
        tied = ec.Migration(cities=table, factors={"income": "pull", "pollution": "push"}, steps=1)
        assert tied.run(seed=1).flows.is_empty()


@pytest.mark.parametrize(
    ("name", "shared", "own"),
    [
        ("sensitivity", 2, 0.5),
        ("threshold", 0.5, 0),
        ("threshold", 0, False),
        ("threshold", False, 0),
        ("minimum_attraction", 0.35, False),
        ("minimum_attraction", False, 0.35),
    ],
)
def test_a_group_moves_as_if_its_own_standard_were_the_scenarios(name, shared, own):
    def flows(scenario, group):
        return scenario.run(1).flows.filter(group=group).rows()

    workers = dict(THREE.groups["workers"])
    alike = THREE.replace(
        groups={"usual": workers, "own": workers}, expected=False, **{name: shared}
    )
    mixed = alike.replace(**{f"groups.own.{name}": own})
    assert flows(mixed, "usual") == flows(alike, "usual")
    assert flows(mixed, "own") == flows(alike.replace(**{name: own}), "own") != flows(alike, "own")


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"size_exponent": 1},
        {"best_only": True},
        {"best_only": True, "best_by": "attraction"},
        {"ties": [{"from": "A", "to": "C", "flow": 9}], "ties_exponent": 0.1},
        {"ties_half_life": 1, "ties_exponent": 0.1, "steps": 3},
    ],
)
def test_a_cost_on_every_move_changes_no_relative_allocation_however_large(changes):
    scenario = THREE.replace(allocation="relative", **changes)
    toll = {"from": list("AABBCC"), "to": list("BCACAB"), "value": [1e6] * 6}
    assert moves(scenario.replace(costs={"toll": toll})) == pytest.approx(moves(scenario))


def test_the_most_attractive_city_is_the_likeliest_of_equals_and_the_best_with_room():
    cities = on_one_spot("ABCD", population=[1000, 0, 0, 0], x=[0, 20, 10, 0], income=[0, 2, 2, 1])
    scenario = THREE.replace(cities=cities, factors={"income": "pull"}, groups={"all": {}})
    scenario = scenario.replace(best_only=True, best_by="attraction", retry=True)
    assert set(moves(scenario)) == {("A", "C")}
    assert set(moves(with_cities(scenario, capacity=[None, 0, 0, None]))) == {("A", "D")}
