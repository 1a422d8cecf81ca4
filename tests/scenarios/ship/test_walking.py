import polars as pl
from hypothesis import given

import epicore as ec
from checks import assert_mean, assert_share
from worlds import seeds
from worlds.ship import ships, started


@given(ships(), seeds)
def test_walkers_stay_on_board_and_nobody_else_moves(ship, seed):
    result = started(ship, seed).advance(ship.steps).result()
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
