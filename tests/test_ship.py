import math

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq
from scipy.spatial.distance import cdist

import diamond_princess
import epicore as ec
import ship_cases
from checks import assert_mean, assert_same_mean, assert_same_run, assert_share
from worlds import seeds

LINKS = ["passenger", "crew", "service", "cross_passenger", "cross_crew", "cross_service"]
QUIET = {"disease.death": 0, "disease.cure": 0}


@st.composite
def ships(draw):
    decks = [
        {
            "passengers": draw(st.integers(25, 70)),
            "crew": draw(st.integers(12, 25)),
            "active_passengers": draw(st.integers(0, 8)),
            "active_crew": draw(st.integers(0, 8)),
            "passenger_degree": draw(st.sampled_from([0, 2, 4])),
            "crew_degree": draw(st.sampled_from([0, 2, 4])),
            "service_degree": draw(st.integers(1, 8)),
            "cross_service_degree": draw(st.integers(0, 2)),
        }
        for _ in range(draw(st.integers(2, 4)))
    ]
    size = {"length": draw(st.floats(5, 120)), "width": draw(st.floats(1, 40))}
    ranges = {name: draw(st.floats(0, 9)) for name in ("link_range", "contact_range", "crew_range")}
    return ec.Ship(decks=decks, record_every=1, steps=6, **size, **ranges)


def degrees(edges, people):
    ends = [frame[end].to_numpy() for frame in edges for end in ("source", "target")]
    return np.bincount(np.concatenate(ends), minlength=people)


@given(ships(), seeds)
def test_links_have_their_counts_and_meet_their_rules(ship, seed):
    simulation = ship.start(seed)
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


@given(ships(), seeds)
def test_walkers_stay_on_board_and_nobody_else_moves(ship, seed):
    result = ship.run(seed)
    places = result.places.join(result.people["id", "active"], "id")
    assert places["x"].is_between(0, ship.length * (1 + 1e-6)).all()
    assert places["y"].is_between(0, ship.width * (1 + 1e-6)).all()
    assert places["on_deck"].is_between(1, len(ship.decks)).all()
    able = (
        (pl.col("energy") >= 0.3) & ~pl.col("state").is_in(["patient", "dead"]) & pl.col("active")
    )
    moved = (pl.col("x").diff() != 0) | (pl.col("y").diff() != 0)
    steps = places.sort("id", "step").select((moved == able.shift()).over("id"))
    assert steps.to_series().all()


@given(ships(), seeds)
def test_a_certain_disease_reaches_just_those_whom_brute_force_finds(ship, seed):
    simulation = ship.replace(initial_infected=3, **{"disease.beta": 1}).start(seed)
    result = simulation.advance().result()
    active, rows = result.people["active"].to_numpy(), result.places.partition_by("step")
    for step in range(1, ship.steps + 1):
        points = rows[step].select("x", "y", pl.col("on_deck") * 3.0).to_numpy()
        distance = cdist(points, points)
        same_deck = points[:, 2, None] == points[:, 2]
        near = same_deck & (distance <= ship.contact_range) & (active[:, None] | active)
        for layer in LINKS:
            a, b = simulation.edges(layer)["source", "target"].to_numpy().T
            reach = ship.crew_range if layer.endswith("crew") else ship.link_range
            near[a, b] |= distance[a, b] <= reach
        before = rows[step - 1]["state"].to_numpy()
        reached = (near | near.T)[before == "infected"].any(0) & (before == "susceptible")
        assert (
            result.infections.filter(step=step)["target"].to_list()
            == np.flatnonzero(reached).tolist()
        )


def test_a_pair_who_are_linked_and_meet_have_one_trial():
    deck = {"passengers": 2, "passenger_degree": 1, "active_passengers": 2}
    ship = ec.Ship(decks=[deck], length=1, width=1, initial_infected=1, steps=1)
    for changes in {}, {"link_range": 0}, {"response": {"start": 1, "passenger_degree": 0}}:
        scenario = ship.replace(**{"disease.beta": 0.3}, **changes)
        assert_share(ec.ensemble(scenario, 3000, seed=1).runs["infections"].sum() - 3000, 3000, 0.3)


def test_the_walk_has_a_uniform_distance_and_deck():
    decks = [{"passengers": 5000, "active_passengers": 5000, "passenger_degree": 0}] * 2
    ship = ec.Ship(decks=decks, length=100, width=1e5, initial_infected=0, steps=1, record_every=1)
    before, after = ship.run(1).places.partition_by("step")
    # Across so wide a ship nobody is reflected, and E[(r sin a)^2] = (50^2 / 3) / 2.
    across = (after["y"] - before["y"]).to_numpy()
    assert_mean(across, 0)
    assert_mean(across**2, 50**2 / 6)
    assert_share((after["on_deck"] == before["on_deck"]).sum(), 10_000, 0.5)
    assert_mean((after["x"].to_numpy() - 50) ** 2, 100**2 / 12)


@pytest.mark.parametrize(
    ("decay", "betas", "cures"),
    [
        # Half are ill throughout: g(0.5) = 0.5 / sqrt(e) = 0.303265, and f(0.5) = 1 - g(0.5).
        ("compound", [0.2, 0.060653, 0.018394], [1e-9, 6.96735e-10, 4.85439e-10]),
        ("level", [0.2, 0.060653, 0.060653], [1e-9, 6.96735e-10, 6.96735e-10]),
        ("none", [0.2] * 3, [1e-9] * 3),
    ],
)
def test_beta_and_cures_decay_by_equations_2_and_5(decay, betas, cures):
    disease = ec.diseases.ship(beta=0.2, cure=1e-9, death=0, longest_wait=2)
    ship = ec.Ship(
        disease=disease, decay=decay, initial_infected=650, link_range=0, contact_range=0
    )
    series = ship.replace(steps=2).run(1).series
    assert series["beta"].to_list() == pytest.approx(betas, rel=1e-5)
    assert series["cure"].to_list() == pytest.approx(cures, rel=1e-5, abs=0)


def test_transmission_uses_the_decayed_and_scaled_beta():
    decks = [{"passengers": 2, "passenger_degree": 1}] * 1000
    decks = [deck | {"active_passengers": 0} for deck in decks]
    ship = ec.Ship(decks=decks, link_range=999, initial_infected=range(0, 2000, 2), steps=1)
    ship = ship.replace(
        decay="level", response={"start": 1, "beta_factor": 2}, **{"disease.beta": 1}
    )
    assert_share(ship.run(1).series["new_infections"][1], 1000, math.exp(-0.5))


def test_energy_and_the_wait_follow_equations_3_4_and_6():
    tau = 12
    ship = ec.Ship(initial_infected=300, steps=25, record_every=1)
    ship = ship.replace(**QUIET, **{"disease.beta": 0, "disease.longest_wait": tau})
    result, capped = ship.run(1), 0
    for person in result.infections["target"]:
        days = result.places.filter(id=person)
        u = brentq(lambda u, days=days: 1 - u * math.exp(-u) - days["energy"][1], 0, 1)
        energy, expected = 1.0, [1.0]
        for day in range(1, 26):
            if day <= math.ceil(u * tau):
                energy *= 1 - u * math.exp(-u)
            else:
                energy *= 1 - u * math.exp(-u) / tau
                energy = min(1, energy * (1 + 1 / (1 - u * math.exp(-u))))
            expected.append(energy)
        assert days["energy"].to_list() == pytest.approx(expected, rel=1e-6)
        assert (days["state"] == "infected").sum() == math.ceil(u * tau)
        capped += energy == 1
    assert capped == 300


def test_the_daily_course_equals_the_same_disease_drawn_in_advance():
    disease = ec.diseases.ship(beta=0, longest_wait=6.5, cure=0.15, death=0.04, waning=0.1)
    ship = ec.Ship(disease=disease, initial_infected=1300, steps=25)
    states = list(disease.expand().states)
    daily, drawn = (
        ec.ensemble(scenario, 60, seed=1).series.filter(pl.col("step") % 5 == 2)[states].to_numpy()
        for scenario in (ship, ship.replace(disease=disease.expand()))
    )
    assert_same_mean(daily.reshape(60, -1), drawn.reshape(60, -1))


def test_the_response_cuts_walkers_links_and_rates_from_its_day_on():
    response = {"start": 3, "active_passengers": 65, "active_crew": 70, "passenger_degree": 2}
    response |= {"crew_degree": 8, "beta_factor": 0.5, "cure_factor": 2}
    ship = ec.Ship(response=response, initial_infected=0, record_every=1, steps=4)
    simulation = ship.start(1)
    assert all(simulation.advance(0).edges(layer)["beta"].min() == 1 for layer in LINKS[:5])
    result = simulation.advance().result()
    moved = result.places.with_columns(pl.col("x").diff().over("id") != 0).filter("x")
    walkers = moved.join(result.people["id", "role"], "id").group_by("step", "role").len()
    assert set(walkers.filter(step=2).rows()) == {(2, "passenger", 130), (2, "crew", 180)}
    assert set(walkers.filter(step=4).rows()) == {(4, "passenger", 65), (4, "crew", 70)}
    live = [simulation.edges(layer)["effective_beta"].sum() for layer in LINKS[:5]]
    assert live == [990, 1240, 3100, 130, 720]
    beta, cure = ship.disease.beta, ship.disease.cure
    assert result.series["beta", "cure"].rows()[2:4] == [(beta, cure), (beta / 2, cure * 2)]


def test_a_shorter_wait_applies_to_those_already_waiting():
    ship = ec.Ship(initial_infected=1300, response={"start": 2, "wait_factor": 0.1}, steps=2)
    assert ship.replace(**{"disease.longest_wait": 14}).run(1).series["infected"][-1] == 0


def test_without_numbers_the_papers_thresholds_choose_who_walks():
    simulation = ec.Ship(decks=[{"passengers": 300, "crew": 100}] * 2).start(1)
    degree = degrees([simulation.edges(layer) for layer in LINKS], 800)
    people = simulation.result().people
    least = np.where(people["role"] == "crew", 20, 16)
    assert np.array_equal(people["active"], degree >= least)
    assert 0 < people["active"].mean() < 1


def test_policies_and_other_diseases_work_on_a_ship_and_threads_change_nothing():
    decks = [
        {"passengers": 20_000, "crew": 6000, "active_passengers": 3000, "active_crew": 4000}
    ] * 3
    policies = [{"kind": "testing"}, {"kind": "tracing"}, {"kind": "vaccination", "doses": 500}]
    ship = ec.Ship(decks=decks, length=12_000, initial_infected=3000, policies=policies, steps=8)
    for scenario in ship, ship.replace(disease="covid", draw_ages=True):
        one = scenario.run(1, threads=1)
        assert one.series["quarantined"].max() > 0
        assert_same_run(one, scenario.run(1, threads=3))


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


def test_the_preset_is_within_a_point_of_the_diamond_princess():
    assert diamond_princess.error(ec.load_scenario("diamond-princess"), runs=1000, seed=2020) < 1.0


def test_the_twelve_cases_run_and_an_earlier_response_helps():
    table = ship_cases.main(runs=60)
    assert table.height == 12 * 4
    assert table.filter(case=3, movement="random_walk", decay="none")["low"].min() > 0


@pytest.mark.parametrize("weight", [0, 1e-9, 0.5, 1, 2])
def test_a_linked_pair_that_meets_has_one_trial_at_the_higher_chance(weight):
    pair = {"passengers": 0, "crew": 2, "crew_degree": 1, "active_crew": 2}
    ship = ec.Ship(decks=[pair], contact_range=1000, layers={"crew": weight}, steps=1)
    chance, runs = ship.disease.beta * max(1, weight), 4000
    found = ec.ensemble(ship, runs, seed=1).runs["infections"].mean() - 1
    assert found == pytest.approx(chance, abs=4 * (chance * (1 - chance) / runs) ** 0.5)


def test_the_best_connected_walk_on_a_deck_without_crew():
    people = ec.Ship(decks=[{"passengers": 300}], steps=0).run(seed=1).people
    assert 100 < people["active"].sum() < 250
