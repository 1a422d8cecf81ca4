import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import epicore as ec
from checks import assert_same_run
from worlds import seeds
from worlds.ship import LINKS, live, ships, started

FEW = {"start": 1, "active_passengers": 15, "active_crew": 30}


def test_the_response_cuts_walkers_links_and_rates_from_its_day_on():
    response = {"start": 3, "active_passengers": 65, "active_crew": 70, "passenger_degree": 2}
    response |= {"crew_degree": 8, "service_degree": 3, "beta_factor": 0.5, "cure_factor": 2}
    ship = ec.Ship(response=response, initial_infected=0, record_every=1, steps=4)
    simulation = ship.start(1)
    assert all(simulation.advance(0).edges(layer)["beta"].min() == 1 for layer in LINKS[:5])
    result = simulation.advance().result()
    moved = result.places.with_columns(pl.col("x").diff().over("id") != 0).filter("x")
    walkers = moved.join(result.people["id", "role"], "id").group_by("step", "role").len()
    assert set(walkers.filter(step=2).rows()) == {(2, "passenger", 130), (2, "crew", 180)}
    assert set(walkers.filter(step=4).rows()) == {(4, "passenger", 65), (4, "crew", 70)}
    assert [live(simulation, layer).height for layer in LINKS[:3]] == [990, 1240, 930]
    beta, cure = ship.disease.beta, ship.disease.cure
    assert result.series["beta", "cure"].rows()[2:4] == [(beta, cure), (beta / 2, cure * 2)]


def test_a_shorter_wait_applies_to_those_already_waiting():
    ship = ec.Ship(initial_infected=1300, response={"start": 2, "wait_factor": 0.1}, steps=2)
    assert ship.replace(**{"disease.longest_wait": 14}).run(1).series["infected"][-1] == 0


@pytest.mark.parametrize("movement", ["fixed", "random_walk"])
def test_links_across_decks_fall_to_the_active_times_half_their_degree(movement):
    ship = ec.Ship(movement=movement, response=FEW | {"passenger_degree": 4, "crew_degree": 8})
    runs = [ship.start(seed).advance(1) for seed in range(20)]
    for layer, wanted in ("cross_passenger", 30), ("cross_crew", 120):
        # A deck falls short where those who stay active happen to have made fewer.
        counts = [live(run, layer).height for run in runs]
        assert max(counts) == wanted
        assert sum(counts) / len(counts) > 0.95 * wanted


@given(ships(), seeds, st.integers(0, 12), st.sampled_from([None, 0, 2, 9]))
def test_those_still_active_keep_their_first_links_across_decks(ship, seed, number, degree):
    response = {"active_passengers": number, "active_crew": number}
    response |= {"start": 1, "passenger_degree": degree, "crew_degree": degree}
    simulation = started(ship.replace(response=response), seed)
    before = simulation.result().people.filter("active")
    after = simulation.advance(1).result().people.filter("active")
    assert set(after["id"]) <= set(before["id"])
    for role in "passenger", "crew":
        assert after.filter(role=role).height == min(number, before.filter(role=role).height)
        links, kept = simulation.edges(f"cross_{role}"), []
        for at, deck in enumerate(ship.decks, start=1):
            active = after.filter(role=role, deck=at)["id"].to_list()
            each = min(getattr(deck, f"{role}_degree"), 99 if degree is None else degree)
            own = links.filter(pl.col("source").is_in(active))
            kept += own["edge"].head(int(len(active) * each / 2)).to_list()
        assert live(simulation, f"cross_{role}")["edge"].to_list() == kept


def test_where_degree_chose_the_active_a_response_ends_their_links_too():
    response = {"start": 1, "active_passengers": 0, "active_crew": 10}
    ship = ec.Ship(decks=[{"passengers": 300, "crew": 100}] * 2, response=response)
    simulation = ship.start(1).advance(1)
    active = simulation.result().people.filter("active")["id"]
    assert live(simulation, "cross_passenger").is_empty()
    assert set() < set(live(simulation, "cross_crew")["source"]) <= set(active)


def test_a_response_that_lowers_nothing_changes_nothing():
    response = {"start": 2, "active_passengers": 130, "active_crew": 999, "service_degree": 10}
    ship = ec.Ship(initial_infected=20)
    assert_same_run(ship.run(1), ship.replace(response=response).run(1))


def test_the_living_who_stop_go_back_to_their_place_and_the_dead_stay():
    response = {"start": 4, "active_passengers": 0, "active_crew": 0}
    ship = ec.Ship(initial_infected=600, response=response, record_every=1, steps=4)
    places = ship.replace(**{"disease.death": 0.2}).run(1).places
    home, before, after = (places.filter(step=step)["x", "y", "on_deck"] for step in (0, 3, 4))
    dead = places.filter(step=3)["state"] == "dead"
    assert not before.filter(dead).equals(home.filter(dead))
    assert after.filter(dead).equals(before.filter(dead))
    assert after.filter(~dead).equals(home.filter(~dead))


def test_the_active_of_a_result_are_those_who_walk_at_its_end(tmp_path):
    ship = ec.Ship(initial_infected=0, response=FEW | {"start": 2}, record_every=1, steps=3)
    simulation = ship.start(1)
    early = simulation.advance(1).result()
    simulation.advance().result().save(tmp_path / "run")
    result = ec.load_result(tmp_path / "run")
    moved = result.places.filter(step=3)["x"] != result.places.filter(step=2)["x"]
    assert result.people["active"].to_list() == moved.to_list()
    assert (early.people["active"].sum(), moved.sum()) == (310, 45)
    assert early.people.schema == result.people.schema


@pytest.mark.parametrize(
    ("decks", "message"),
    [
        ([{"passengers": 50, "crew": 20, "service_degree": 3}], "at most the decks' 3"),
        ([{"passengers": 50}], "left out: there are no service links"),
    ],
)
def test_a_service_degree_that_could_not_act_is_refused(decks, message):
    with pytest.raises(ec.ParameterError, match=f"service_degree = 4.0: must be {message}"):
        ec.Ship(decks=decks, response={"service_degree": 4})


def test_the_picture_shows_the_links_that_can_transmit():
    def shown(**changes):
        deck = {"passengers": 40, "crew": 20}
        ship = ec.Ship(decks=[deck], link_range=999, crew_range=0, steps=1).replace(**changes)
        page = ship.run(1).plot()
        page.canvas.draw()
        lines = [one for one in page.axes[0].collections if hasattr(one, "get_segments")]
        return sum(len(one.get_segments()) for one in lines)

    assert shown() == 40 * 3 + 20 * 10
    assert shown(crew_range=999, response={"start": 1, "link_range_factor": 0}) == 20 * 5
