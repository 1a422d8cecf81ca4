import math

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from scipy.optimize import brentq
from scipy.spatial.distance import cdist

import epicore as ec
from checks import assert_same_mean, assert_same_run, assert_share
from worlds import seeds
from worlds.ship import LINKS, ships, started

QUIET = {"disease.death": 0, "disease.cure": 0}


@given(ships(), seeds)
def test_a_certain_disease_reaches_just_those_whom_brute_force_finds(ship, seed):
    simulation = started(ship.replace(initial_infected=3, **{"disease.beta": 1}), seed)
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


@pytest.mark.parametrize("weight", [0, 1e-9, 0.5, 1, 2])
def test_a_linked_pair_that_meets_has_one_trial_at_the_higher_chance(weight):
    pair = {"passengers": 0, "crew": 2, "crew_degree": 1, "active_crew": 2}
    ship = ec.Ship(decks=[pair], contact_range=1000, layers={"crew": weight}, steps=1)
    chance, runs = ship.disease.beta * max(1, weight), 4000
    found = ec.ensemble(ship, runs, seed=1).runs["infections"].mean() - 1
    assert found == pytest.approx(chance, abs=4 * (chance * (1 - chance) / runs) ** 0.5)
