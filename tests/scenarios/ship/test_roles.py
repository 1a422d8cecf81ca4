"""Seeds, energy, infectiousness and susceptibility, by role and by person."""

import numpy as np
import polars as pl
import pytest

import epicore as ec
from checks import assert_same_run, assert_share
from epicore._runs.scenario import blueprint
from worlds.ship import couples

VARIED = {
    "initial_infected": {"passenger": 3, "crew": 5},
    "initial_energy": {"crew": 0.4},
    "infectiousness": np.linspace(0, 3, 1300),
    "susceptibility": {"passenger": 0.5, "crew": 2},
}


def first_cases(counts, seed=1):
    people = ec.Ship(initial_infected=counts, steps=0).run(seed).people
    return people.filter(state="infected")


def test_seeds_are_counted_by_role_and_a_larger_count_adds_to_a_smaller():
    few, more = first_cases({"passenger": 4, "crew": 7}), first_cases({"passenger": 9, "crew": 7})
    assert dict(few["role"].value_counts().rows()) == {"passenger": 4, "crew": 7}
    assert set(few["id"]) < set(more["id"])
    assert first_cases({"crew": 310})["role"].to_list() == ["crew"] * 310


def test_the_seeds_of_a_role_come_from_all_decks_alike():
    ship = ec.Ship(initial_infected={"crew": 1}, layout_seed=1, steps=0)
    runs = ec.ensemble(ship, 600, seed=1, by="deck").runs
    for deck, crew in enumerate((88, 112, 110), start=1):
        assert_share(runs.filter(deck=deck)["infections"].sum(), 600, crew / 310)


FACTORS = [
    ({"infectiousness": {"passenger": 7, "crew": 0}}, 0.7),
    ({"susceptibility": {"passenger": 0, "crew": 7}}, 0.7),
    ({"infectiousness": 0.5, "susceptibility": 16}, 0.8),
    ({"infectiousness": 16, "susceptibility": 0.25}, 0.4),
    ({"susceptibility": 10.001}, 1),
    ({"infectiousness": {"passenger": 0}}, 0),
    ({"susceptibility": 0}, 0),
]


@pytest.mark.parametrize(("factors", "chance"), FACTORS)
def test_the_factors_of_source_and_target_multiply_beta_on_a_link(factors, chance):
    ship = couples(**factors, **{"disease.beta": 0.1})
    assert_share(ship.run(1).series["new_infections"][1], 1000, chance)


@pytest.mark.parametrize("linked", [0, 1])
@pytest.mark.parametrize(("factors", "chance"), FACTORS)
def test_they_multiply_it_in_a_meeting_which_is_one_trial_with_a_link(factors, chance, linked):
    deck = {"passengers": 1, "crew": 1000, "active_passengers": 1, "active_crew": 0}
    deck |= {"passenger_degree": 0, "crew_degree": 0, "service_degree": linked}
    ship = ec.Ship(decks=[deck], contact_range=999, link_range=999, layers={"service": 0.5})
    ship = ship.replace(initial_infected=[0], steps=1, **factors, **{"disease.beta": 0.1})
    assert_share(ship.run(1).series["new_infections"][1], 1000, chance)


def test_each_person_has_their_own_factors():
    passing, catching = np.tile([1, 1, 3, 1], 500), np.repeat([0.5, 3], 1000)
    ship = couples(infectiousness=passing, susceptibility=catching, **{"disease.beta": 0.1})
    chances = 0.1 * passing[::2] * catching[1::2]
    ill = np.array([ship.run(seed).people["state"][1::2] != "susceptible" for seed in range(4)])
    for chance in np.unique(chances):
        assert_share(ill[:, chances == chance].sum(), 1000, chance)


@pytest.mark.parametrize("name", ["infectiousness", "susceptibility"])
@pytest.mark.parametrize("disease", ["ship", "sir"])
def test_a_factor_for_everyone_is_the_same_run_as_that_multiple_of_beta(name, disease):
    # Enough links for the draws to be refined before the neighbours are read.
    decks = [{"passengers": 6000, "crew": 1000, "active_passengers": 500, "active_crew": 500}]
    ship = ec.Ship(decks=decks, length=2000, disease=disease, initial_infected=50, steps=6)
    scaled = ship.replace(**{name: 4, "disease.beta": 0.05}).run(1).infections
    assert scaled.height > 300
    assert scaled.equals(ship.replace(**{"disease.beta": 0.2}).run(1).infections)


def test_energy_starts_as_given_and_decides_who_walks():
    energy = np.linspace(0, 1, 1300)
    ship = ec.Ship(initial_energy=energy, initial_infected=0, steps=1, record_every=1)
    result = ship.run(1)
    before, after = result.places.partition_by("step")
    assert before["energy"].to_list() == after["energy"].to_list() == energy.tolist()
    able = result.people["active"].to_numpy() & (energy >= 0.3)
    assert (before["x"] != after["x"]).to_list() == able.tolist()


def test_illness_wears_energy_down_from_where_it_starts():
    ship = ec.Ship(initial_infected=1300, steps=1)
    full, tired = ship.run(1).people, ship.replace(initial_energy={"crew": 0.5}).run(1).people
    share = pl.when(role="crew").then(0.5).otherwise(1)
    assert tired["energy"].equals(full.select(pl.col("energy") * share)["energy"])


def test_they_survive_toml_saves_forks_and_studies(tmp_path):
    ship = ec.Ship(**VARIED, response={"service_degree": 3}, steps=10)
    result = ship.run(1)
    for comments in False, True:
        (tmp_path / "ship.toml").write_text(ship.to_toml(comments=comments))
        assert ec.load_scenario(tmp_path / "ship.toml") == ship
    halfway = ship.start(1).advance(3)
    halfway.save(tmp_path / "ship.ckpt")
    for copy in halfway.fork(), ec.load_simulation(tmp_path / "ship.ckpt"):
        assert_same_run(copy.advance().result(), result)
    study = ec.ensemble(ship, 2, seed=1)
    assert study.runs["infections"][1] == study.result(1).summary()["infections"]


def test_threads_change_nothing():
    decks = [{"passengers": 30_000, "crew": 6000, "active_crew": 4000}] * 2
    varied = VARIED | {"infectiousness": np.linspace(0, 3, 72_000)}
    varied |= {"initial_infected": {"passenger": 2000, "crew": 900}}
    ship = ec.Ship(decks=decks, length=12_000, steps=3, **varied)
    assert_same_run(ship.run(1, threads=1), ship.run(1, threads=3))


def test_a_path_leads_to_a_role_or_a_person():
    ship = ec.Ship(susceptibility=0.5, infectiousness=[1] * 1300)
    paths = {"susceptibility.crew": 2, "initial_energy.crew": 0.5, "initial_infected.crew": 3}
    changed = ship.replace(**paths, **{"infectiousness.7": 9})
    assert changed.susceptibility == {"passenger": 0.5, "crew": 2}
    assert (changed.initial_energy, changed.initial_infected) == ({"crew": 0.5}, {"crew": 3})
    assert changed.infectiousness[6:9] == (1, 9, 1)


def test_ones_stay_out_of_the_plan_and_other_values_count_as_memory():
    ones = ec.Ship(initial_energy={"crew": 1}, infectiousness=[1] * 1300, susceptibility={})
    assert blueprint(ones).outline() == blueprint(ec.Ship()).outline()
    assert blueprint(ec.Ship(**VARIED)).bytes() > blueprint(ec.Ship()).bytes()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"initial_infected": {"crews": 1}}, "unknown role 'crews'; did you mean 'crew'"),
        ({"initial_infected": {"crew": 311}}, "initial_infected.crew = 311: must be at most the"),
        ({"initial_infected": {"crew": 1.5}}, "initial_infected.crew = 1.5"),
        ({"initial_energy": 80}, "initial_energy = 80: must be less than or equal to 1"),
        ({"infectiousness": {"crew": -1}}, "infectiousness.crew = -1: must be greater"),
        ({"infectiousness": "high"}, "infectiousness = 'high': must be a number, a dict by role"),
        ({"susceptibility": [1, np.nan]}, "susceptibility.1 = nan"),
        ({"susceptibility": [1, 2]}, "must be 1,300 numbers, one for each person, not 2"),
        (
            {"decks": [{"passengers": 50}], "susceptibility": {"crew": 2}},
            "susceptibility.crew = 2.0: must be left out: nobody aboard",
        ),
    ],
)
def test_a_bad_value_is_named(changes, message):
    with pytest.raises(ec.ParameterError, match=message):
        ec.Ship(**changes)
