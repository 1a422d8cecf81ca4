import numpy as np
import polars as pl
import pytest
from hypothesis import given
from polars.testing import assert_frame_equal

import epicore as ec
from checks import assert_mean, assert_share
from epicore.policies import BorderClosure, ScaleBeta
from worlds import borders, seeds

PURPOSE_LAYERS = {
    "work": {"cross_work", "cross_community"},
    "visit": {"cross_household", "cross_community"},
    "undocumented": {"cross_community"},
}
DOMESTIC = ["household", "school", "work", "community"]
CROSS = ["cross_work", "cross_community", "cross_household"]


def whereabouts(result):
    """Where each person is in each step, from the crossings alone."""
    places = [dict(result.people["id", "region"].rows())]
    crossings = result.crossings.rows_by_key("step")
    for step in range(1, result.series.height):
        places.append(places[-1].copy())
        for person, origin, destination in crossings[step]:
            assert places[-1][person] == origin
            places[-1][person] = destination
    return places


@given(borders(), seeds)
def test_an_infection_needs_both_people_at_its_place_and_fits_the_purpose(scenario, seed):
    result = scenario.run(seed)
    places, people = whereabouts(result), result.people.rows_by_key("id", named=True, unique=True)
    for step, source, target, layer, location in result.infections.drop_nulls().rows():
        assert places[step][source] == places[step][target] == location
        guests = [people[end] for end in (source, target) if people[end]["region"] != location]
        if layer in DOMESTIC:
            assert not guests
        else:
            (guest,) = guests
            assert layer in PURPOSE_LAYERS[guest["purpose"]]
            assert guest["destination"] == location
    assert places[-1] == dict(result.people["id", "location"].rows())
    abroad = [sum(row[id] != people[id]["region"] for id in row) for row in places]
    assert result.series["abroad"].to_list() == abroad


@given(borders(policies=0), seeds)
def test_with_no_crossings_a_clean_region_stays_clean(scenario, seed):
    for changes in {"travel.departure": 0}, {"policies": [BorderClosure(undocumented=0)]}:
        result = scenario.replace(**changes).run(seed)
        assert result.crossings.is_empty()
        assert set(result.infections["location"]) == {"B"}


@given(borders(), seeds)
def test_after_everyone_returns_effective_betas_are_as_without_travel(scenario, seed):
    scales = [policy for policy in scenario.policies if isinstance(policy, ScaleBeta)]
    policies = [*scales, BorderClosure(start=20, undocumented=0)]
    scenario = scenario.replace(policies=policies, disease="sir")
    pair = scenario.start(seed), scenario.replace(**{"travel.departure": 0}).start(seed)
    for simulation in pair:
        some = simulation.advance(10).edges("community")["edge"].gather_every(3)
        simulation.set_edge_beta("community", edges=some, beta=0.25)
        simulation.advance(18)
    assert pair[0].result().series["abroad"][-1] == 0
    for layer in DOMESTIC + CROSS:
        assert_frame_equal(pair[0].edges(layer), pair[1].edges(layer), check_exact=True)


def test_masks_and_travel_act_on_the_same_edge_and_linked_travellers_wait_for_each_other():
    masks = ScaleBeta(factor=0.5, start=3, stop=9)
    travel = {"share": 0.5, "departure": 0.3}
    simulation = ec.Border(regions={"A": 200, "B": 200}, travel=travel, policies=[masks]).start(1)
    seen = [
        {
            layer: simulation.advance(int(layer == "work")).edges(layer)
            for layer in ("work", "cross_work")
        }
        for _ in range(12)
    ]
    places = whereabouts(simulation.result())
    away = [{id for id in row if row[id] != places[0][id]} for row in places]
    staggered = 0
    for step, edges in enumerate(seen, start=1):
        beta = 0.6 * (0.5 if 3 <= step < 9 else 1)
        for _, source, target, _, effective in edges["work"].rows():
            assert effective == (0 if {source, target} & away[step] else beta)
            staggered += {source, target} <= away[step - 1] and len(
                {source, target} & away[step]
            ) == 1
        for _, traveller, host, _, effective in edges["cross_work"].rows():
            assert effective == (beta if traveller in away[step] and host not in away[step] else 0)
    assert staggered > 10


def test_travellers_have_their_shares_purposes_and_edges():
    simulation = ec.Border(travel={"share": {"A": 0.01, "B": 0.02}}).start(1)
    people = simulation.result().people
    counts = people.drop_nulls("purpose").group_by("region", "purpose").len()
    shares = {"work": 140, "visit": 50, "undocumented": 10}
    assert set(counts.rows()) == {(region, *pair) for region in "AB" for pair in shares.items()}
    assert people.filter(purpose="work")["age"].is_between(22, 65).all()

    def hosts(layer):
        return simulation.edges(layer).join(people, left_on="target", right_on="id")

    for layer in CROSS:
        users = [purpose for purpose, layers in PURPOSE_LAYERS.items() if layer in layers]
        guests = people.filter(pl.col("purpose").is_in(users))
        assert set(hosts(layer)["source"]) == set(guests["id"])
        assert (
            people["destination"].gather(hosts(layer)["source"]) == hosts(layer)["region"]
        ).all()
    assert set(hosts("cross_work")["source"].unique_counts()) == {10}
    assert hosts("cross_work")["age"].is_between(22, 65).all()
    for (_,), visit in hosts("cross_household").group_by("source"):
        assert set(visit["target"]) == set(people.filter(household=visit["household"][0])["id"])


def test_departures_and_stays_follow_their_rates():
    result = ec.Border(travel={"share": 0.1}, **{"regions": {"A": 10_000, "B": 10_000}}).run(1)
    trips = result.crossings.with_columns(
        out=pl.int_range(pl.len()).over("id") % 2 == 0, stay=-pl.col("step").diff(-1).over("id")
    ).filter("out")
    assert_share(trips.height, (2000 - result.series["abroad"][:-1]).sum(), 0.1)
    stays = trips.filter(pl.col("step") < 170)["stay"]
    assert set(stays) == set(range(1, 8))
    assert_mean(stays.to_numpy(), 4)


def test_destinations_follow_a_table_and_one_border_can_close():
    table = pl.DataFrame({"origin": ["A", "A"], "destination": ["B", "C"], "weight": [1, 3]})
    result = ec.Border(
        regions={"A": 10_000, "B": 500, "C": 500},
        travel={"share": 0.5, "destinations": table},
        policies=[BorderClosure(regions=["C"], undocumented=0)],
        steps=5,
    ).run(1)
    assert_share(result.people.filter(region="A", destination="C").height, 5000, 0.75)
    assert set(result.crossings["origin", "destination"].rows()) == {("A", "B"), ("B", "A")}


def test_a_purpose_can_be_added():
    study = {"share": 1, "layers": ["cross_school"], "ages": [18, 22]}
    simulation = ec.Border().replace(**{"travel.purposes.study": study}).start(1)
    people = simulation.result().people
    assert people.filter(purpose="study")["age"].is_between(18, 22).sum() == 150
    assert people["age"].gather(simulation.edges("cross_school")["target"]).is_between(6, 22).all()


def test_the_presets_do_what_they_say():
    single = ec.load_scenario("border-single-layer").run(1)
    assert set(single.infections["layer"]) == {None, "base", "cross"}
    simulation = ec.load_scenario("border-phases").replace(**{"travel.departure": 0}).start(1)
    expected = {16: (0.3, 0.3, 0.3), 17: (0, 0.15, 0.075), 34: (0, 0, 0.03), 42: (0.6, 0.6, 0.3)}
    for step, betas in expected.items():
        simulation.advance(step - simulation.step)
        for layer, beta in zip(DOMESTIC[1:], betas, strict=True):
            edges = simulation.edges(layer)
            in_a = (edges["source"] < 20_000).to_numpy()
            found = edges["effective_beta"].to_numpy()
            assert_mean(np.round(found[in_a] - beta, 9), 0, (step, layer))
            assert set(found[~in_a]) == {0.3 if layer == "community" else 0.6}


@pytest.mark.parametrize("name", ["aged", "old"])
def test_others_take_what_a_purpose_cannot_fill_whatever_its_name(name):
    def purpose(*ages):
        return {"share": 0.5, "layers": ["cross_community"], "ages": ages}

    travel = {"share": 0.1, "purposes": {"grown": purpose(18, 65), name: purpose(90, 100)}}
    people = ec.Border(regions={"A": 2000, "B": 2000}, travel=travel, steps=0).run(seed=1).people
    assert people["purpose"].count() == 400
