import polars as pl

import diamond_princess
import epicore as ec
import ship_cases
from worlds.ship import LINKS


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


def test_the_preset_is_within_a_point_of_the_diamond_princess():
    assert diamond_princess.error(ec.load_scenario("diamond-princess"), runs=1000, seed=2020) < 1.0


def test_the_twelve_cases_run_and_an_earlier_response_helps():
    table = ship_cases.main(runs=60)
    assert table.height == 12 * 4
    assert table.filter(case=3, movement="random_walk", decay="none")["low"].min() > 0
