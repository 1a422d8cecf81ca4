import pytest
from hypothesis import given
from polars.testing import assert_frame_equal

import epicore as ec
from epicore.policies import Testing
from worlds import borders, seeds
from worlds.small import SMALL_BORDER


@given(borders(), seeds)
def test_regions_add_up_to_the_whole(scenario, seed):
    result = scenario.run(seed)
    summed = result.series_by("region").drop("region").group_by("step", maintain_order=True).sum()
    assert_frame_equal(summed, result.series)


@pytest.mark.parametrize(
    ("first", "second", "ids"),
    [
        ([5, 9], [1, 2], [5, 9, 1, 2, 10, 11]),
        (["x", "y"], [1, 2], ["x", "y", "1", "2", "C:0", "C:1"]),
        ([1, 2], [2, 3], ["A:1", "A:2", "B:2", "B:3", "C:0", "C:1"]),
    ],
)
def test_regions_may_be_the_users_own_networks(first, second, ids):
    own = ec.Network.from_edges([first], people={"id": first, "team": ["u", "v"]})
    regions = {"A": {"network": own, "initial_infected": first[:1]}}
    regions |= {"B": ec.Network.from_edges([second]), "C": 2}
    travel = {"share": 1, "purposes": {"visit": 1}}
    result = ec.Border(regions=regions, travel=travel, draw_ages=True).run(1)
    assert result.people["id"].to_list() == ids
    assert result.people["team"].to_list() == ["u", "v", *[None] * 4]
    assert result.people["age"].null_count() == 0
    assert set(result.crossings["id"]) == set(ids)
    assert result.infections["target"][0] == ids[0]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"regions": {"A": 10}}, "at least 2"),
        ({"regions.B.initial_infected": 10_001}, "regions.B.initial_infected = 10001"),
        ({"travel.share": {"A": 0.1}}, "given for 'B' too"),
        ({"travel.destinations": {"A": {"Z": 1}}}, "travel.destinations.A: unknown region 'Z'"),
        ({"travel.destinations": {"A": {"A": 1}}}, "weights for other regions"),
        ({"travel.layers.cross_wrok.beta": 1}, "did you mean 'cross_work'"),
        ({"travel.purposes.x": {"share": 1, "layers": "cross_bar"}}, "cross_bar.matches"),
        ({"travel.share": 1, "travel.purposes": {"work": 1}}, "people of the purposes' ages"),
        ({"policies": [Testing(target={"location": "Z"})]}, "unknown region 'Z'"),
        ({"policies": [Testing(target={"region": "Z"})]}, "unknown target.region 'Z'"),
    ],
)
def test_a_wrong_border_is_refused_by_name(changes, message):
    with pytest.raises(ec.ParameterError, match=message):
        ec.Border().replace(**changes).start(1)


def test_a_regions_size_can_be_given_either_way_but_not_in_two():
    smaller = SMALL_BORDER.replace(**{"regions.A.network.people": 300})
    assert smaller.run(1).people.height == 700
    assert smaller.replace(**{"regions.A.people": 200}).run(1).people.height == 600
    with pytest.raises(ec.ParameterError, match="the network's 300"):
        ec.Border(regions={"A": {"people": 400, "network": {"people": 300}}, "B": 400})
