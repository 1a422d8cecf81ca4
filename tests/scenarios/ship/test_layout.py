import numpy as np
import pytest
from hypothesis import given
from scipy.spatial.distance import cdist

import epicore as ec
from worlds import seeds
from worlds.ship import LINKS, ships, started


def degrees(edges, people):
    ends = [frame[end].to_numpy() for frame in edges for end in ("source", "target")]
    return np.bincount(np.concatenate(ends), minlength=people)


@given(ships(), seeds)
def test_links_have_their_counts_and_meet_their_rules(ship, seed):
    simulation = started(ship, seed)
    people = simulation.result().people
    edges = {layer: simulation.edges(layer) for layer in LINKS}
    deck, crew = people["deck"].to_numpy(), (people["role"] == "crew").to_numpy()
    active, distance = people["active"].to_numpy(), cdist(people["x", "y"], people["x", "y"])
    degree = degrees([edges[layer] for layer in LINKS[:3]], people.height)
    popular = ~crew & (degree >= degree[~crew].mean())

    counts = [
        [
            d.passengers * d.passenger_degree / 2,
            d.crew * d.crew_degree / 2,
            d.crew * d.service_degree,
            d.active_passengers * d.passenger_degree / 2 * popular[deck != number].any(),
            d.active_crew * d.crew_degree / 2,
            d.crew * d.cross_service_degree,
        ]
        for number, d in enumerate(ship.decks, start=1)
    ]
    roles = [(0, 0), (1, 1), (0, 1), (0, 0), (1, 1), (0, 1)]
    for rule, layer in enumerate(LINKS):
        pairs = edges[layer]["source", "target"].to_numpy()
        owners = deck[pairs[:, int(rule == 5)]] - 1
        assert np.bincount(owners, minlength=len(counts)).tolist() == [c[rule] for c in counts]
        linked = np.eye(people.height, dtype=bool)
        for source, target in pairs:
            assert not linked[source, target]
            assert (crew[source], crew[target]) == roles[rule]
            assert (deck[source] == deck[target]) == (rule < 3)
            if rule in (0, 2, 5):
                others = (deck == deck[target]) & (crew == crew[target]) & ~linked[source]
                assert distance[source, target] <= distance[source, others].min() * (1 + 1e-5)
            assert rule not in (3, 4) or active[source]
            assert rule != 3 or popular[target]
            linked[source, target] = linked[target, source] = True

    for number, spec in enumerate(ship.decks, start=1):
        for role, wanted in ((False, spec.active_passengers), (True, spec.active_crew)):
            own = (deck == number) & (crew == role)
            assert (active & own).sum() == wanted
            assert degree[own & active].min(initial=999) >= degree[own & ~active].max()


def test_without_numbers_the_papers_thresholds_choose_who_walks():
    simulation = ec.Ship(decks=[{"passengers": 300, "crew": 100}] * 2).start(1)
    degree = degrees([simulation.edges(layer) for layer in LINKS], 800)
    people = simulation.result().people
    least = np.where(people["role"] == "crew", 20, 16)
    assert np.array_equal(people["active"], degree >= least)
    assert 0 < people["active"].mean() < 1


@pytest.mark.parametrize(
    "decks",
    [
        [{"passengers": 100, "crew": 30, "active_passengers": 9, "active_crew": 9}],
        [{"passengers": 100}, {"passengers": 80, "crew": 30, "active_crew": 9}],
        [{"passengers": 0, "crew": 11}, {"passengers": 7}],
    ],
)
def test_one_deck_a_deck_without_crew_and_full_degrees_run(decks):
    ship = ec.Ship(decks=decks, length=20)
    assert ec.ensemble(ship, 20, seed=1).runs["infections"].max() > 2


@pytest.mark.parametrize(
    ("deck", "message"),
    [
        ({"passengers": 9, "active_passengers": 10}, "deck 2, decks.1.active_passengers = 10"),
        (
            {"passengers": 9, "active_crew": 1},
            "deck 2, decks.1.active_crew = 1: must be at most the 0",
        ),
        ({"passengers": 5}, "deck 2, decks.1.passenger_degree = 6.0: must be at most the 4 other"),
        (
            {"passengers": 90, "passenger_degree": 40, "active_passengers": 5},
            "links of deck 2 = 100",
        ),
    ],
)
def test_an_impossible_deck_is_named(deck, message):
    first = {"passengers": 10, "crew": 200, "active_passengers": 0}
    with pytest.raises(ec.ParameterError, match=message):
        ec.Ship(decks=[first, deck]).start(1)


def test_the_best_connected_walk_on_a_deck_without_crew():
    people = ec.Ship(decks=[{"passengers": 300}], steps=0).run(seed=1).people
    assert 100 < people["active"].sum() < 250
