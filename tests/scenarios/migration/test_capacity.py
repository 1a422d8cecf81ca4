import polars as pl
import pytest

import epicore as ec
from worlds.migration import THREE, moves, on_one_spot, with_cities


def test_a_full_city_is_filled_exactly_in_proportion_or_by_priority():
    tight = with_cities(capacity=[None, None, 560])
    assert moves(tight)["A", "C"] == pytest.approx(60 * 48.2272 / 150.2254, rel=1e-5)
    assert moves(tight, column="refused")["B", "C"] == pytest.approx(
        101.9982 * (1 - 60 / 150.2254), 1e-5
    )
    for seed in range(30):
        flows = tight.replace(expected=False).run(seed).flows.filter(destination="C")
        wanted = flows["movers"] + flows["refused"]
        assert flows["movers"].sum() == 60
        assert (flows["movers"] - 60 * wanted / wanted.sum()).abs().max() < 1
    group = dict(THREE.groups["workers"])
    ranked = tight.replace(groups={"late": group, "first": group | {"priority": 1}}).run()
    assert ranked.flows.filter(destination="C").group_by("group").agg(pl.sum("movers")).sort(
        "group"
    )["movers"].to_list() == pytest.approx([60, 0])


def test_the_refused_can_try_cities_that_still_have_room():
    closed = with_cities(capacity=[None, None, 100])
    assert moves(closed) == pytest.approx({("A", "B"): 77.0025}, rel=1e-5)
    again = 77.0025 + 48.2272 * 77.0025 / 190
    assert moves(closed.replace(retry=True)) == pytest.approx({("A", "B"): again}, rel=1e-5)


def test_a_limit_that_is_a_whole_number_is_not_rounded_down():
    cities = {"name": ["A", "B"], "population": [100, 0], "x": [0, 0], "y": [0, 0]}
    keen = ec.Migration(
        cities=pl.DataFrame(cities | {"income": [0, 1]}),
        factors={"income": "pull"},
        willingness=1,
        retention=0,
        max_outflow=0.29,
        steps=1,
    )
    assert keen.run(seed=1).flows["movers"].to_list() == [29]


@pytest.mark.parametrize("expected", [False, True])
def test_a_refused_group_tries_again_before_a_lower_one_enters(expected):
    """Each group wants one city most. The higher, refused at B, takes all the room in C."""
    cities = on_one_spot("ABC", population=[3000, 0, 0], capacity=[None, 100, 500])
    scenario = ec.Migration(
        cities=cities | {"income": [0, 2, 1], "parks": [0, 0, 1]},
        factors={"income": "pull", "parks": "pull"},
        groups={
            "lower": {"weights": {"parks": 1}},
            "higher": {"weights": {"income": 1}, "priority": 2},
            "middle": {"weights": {"parks": 1}, "priority": 1},
        },
        willingness=1,
        best_only=True,
        retry=True,
        expected=expected,
        allocation="relative",
        steps=1,
    )
    entered = scenario.run(1).flows.filter(pl.col("movers") > 0)
    assert entered["destination", "group"].rows() == [("B", "higher"), ("C", "higher")]
    assert entered["movers"].to_list() == pytest.approx([100, 500])
