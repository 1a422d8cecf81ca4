import numpy as np
import polars as pl
import pytest
from hypothesis import given
from scipy import ndimage

import epicore as ec
from checks import assert_mean, assert_same_mean, assert_share
from worlds import seeds, staged
from worlds.campus import AROUND, U_SHAPE, campuses, rooms


@given(campuses(lattices=["square"]), seeds)
def test_nobody_is_in_a_wall_off_the_map_or_through_a_wall(campus, seed):
    walls = campus.map.walls
    places = campus.run(seed).places.drop_nulls("row").sort("id", "step")
    rows, columns = places["row"].to_numpy(), places["column"].to_numpy()
    assert rows.min() >= 0
    assert columns.min() >= 0
    assert not walls[rows, columns].any()
    longest = 3 if campus.attractors else 1
    moves = places.select(
        pl.col("row", "column").shift().over("id").name.prefix("from "), "row", "column"
    )
    for from_row, from_column, row, column in moves.drop_nulls().unique().rows():
        # A walk exists that stays within the rectangle of the move.
        box = np.zeros_like(walls)
        box[
            min(row, from_row) : max(row, from_row) + 1,
            min(column, from_column) : max(column, from_column) + 1,
        ] = 1
        rooms = ndimage.label(box & ~walls, AROUND)[0]
        assert rooms[row, column] == rooms[from_row, from_column]
        assert max(abs(row - from_row), abs(column - from_column)) <= longest


@given(campuses(lattices=["hexagonal"]), seeds)
def test_among_hexagons_too_everyone_keeps_to_their_room(campus, seed):
    places = campus.run(seed).places.drop_nulls("row")
    places = places.with_columns(room=rooms(campus)[places["row"], places["column"]])
    assert places["room"].min() > 0
    assert places["id", "room"].n_unique() == places["id"].n_unique()


def test_the_nine_moves_are_equally_likely_and_independent_between_steps():
    campus = ec.Campus(map={"rows": 30_000, "columns": 3000}, people=90_000, initial_infected=0)
    cells = campus.replace(steps=2, record_every=1).run(1).places["row", "column"].to_numpy()
    first, second = (np.diff(cells.reshape(3, -1, 2), axis=0) + 1) @ [3, 1]
    for pairs in first * 9 + second, first[::2] * 9 + first[1::2]:
        for count in np.bincount(pairs):
            assert_share(count, len(pairs), 1 / 81)


HEALTHY = ec.Campus(map=U_SHAPE, people=400, initial_infected=0, steps=250, record_every=50)


def near(result, cell, step=250):
    cells = result.places.filter(step=step)["row", "column"].to_numpy()
    return np.abs(cells - cell).max(1) <= 8


def test_with_routing_people_reach_an_attractor_behind_a_u_shaped_wall():
    campus = HEALTHY.replace(attractors=[{"cell": (15, 35)}])
    assert near(campus.run(1), (15, 35)).mean() > 0.97
    assert near(campus.replace(routing=False).run(1), (15, 35)).mean() < 0.8


def test_an_attracted_move_follows_its_formula_within_range_only():
    attractors = [{"cell": (4999, 0), "range": 3000}]
    campus = ec.Campus(
        map={"rows": 5000, "columns": 1}, people=60_000, attractors=attractors, steps=1
    )
    wide = campus.replace(map={"rows": 5000, "columns": 400}, routing=False, record_every=1)
    before, after = wide.run(1).places["row", "column"].to_numpy().reshape(2, -1, 2)
    away = [4999, 0] - before
    distance, down = np.hypot(*away.T), (after - before)[:, 0]
    inside = (distance <= 3000) & (before[:, 1] > 3) & (before[:, 1] < 396) & (away[:, 0] > 3)
    rng = np.random.default_rng(1)
    pull = rng.random(inside.sum()) * (away[:, 0] / distance)[inside]
    expected = np.round(1.5 * (0.9 * rng.integers(-1, 2, inside.sum()) + pull))
    assert_same_mean(down[inside, None] == range(-1, 4), expected[:, None] == range(-1, 4))
    assert_mean(down[distance > 3000], 0)


def test_of_several_attractors_the_nearest_by_path_is_followed():
    walls = np.zeros((3, 200), bool)
    walls[1, :199] = True
    attractors = [{"cell": (0, 0)}, {"cell": (2, 60)}]
    result = ec.Campus(
        map=walls, people=300, attractors=attractors, steps=900, record_every=900
    ).run(1)
    first, last = result.places.partition_by("step")
    sure = (first["column"] < 100).to_numpy()
    assert np.array_equal(first["row"].to_numpy()[sure], last["row"].to_numpy()[sure])


def test_a_timetable_moves_each_group_in_a_repeating_day_and_along_a_track():
    west, east = (15, 3), (15, 35)
    attractors = [
        {"cell": west, "hours": [(450, 150)]},
        {"cell": east, "hours": [(150, 450)], "groups": "a"},
        {"track": [west, east], "dwell": 150, "hours": [(150, 450)], "groups": "b"},
    ]
    result = HEALTHY.replace(
        attractors=attractors, groups={"a": 1, "b": 3}, day=600, steps=900
    ).run(1)
    a = (result.people["group"] == "a").to_numpy()
    assert a.sum() == 100
    for step, places in {
        150: (west, west),
        300: (east, west),
        450: (east, east),
        900: (east, west),
    }.items():
        for group, cell in zip((a, ~a), places, strict=True):
            assert near(result, cell, step)[group].mean() > 0.9


def test_an_unreachable_attractor_is_reported():
    with pytest.warns(UserWarning, match=r"\(0, 0\) is unreachable from 2 of the 3 free cells"):
        ec.Campus(map=[".#.."], attractors=[{"cell": (0, 0)}])


def test_attractors_that_draw_nobody_are_reported():
    with pytest.warns(UserWarning, match="attractors draw nobody where movement is 'well_mixed'"):
        ec.Campus(movement="well_mixed", attractors=[{"cell": (0, 0)}])


def test_will_lowers_infections_and_the_swarm_is_never_above_greedy():
    campus = ec.Campus(map={"rows": 20, "columns": 30}, people=150, disease=staged(0.1), steps=1)
    for seed in range(20):
        greedy, swarm = (
            campus.replace(will={"solver": s}).run(seed).series["loss"][1]
            for s in ("greedy", "swarm")
        )
        assert 0 < swarm <= greedy
    long = campus.replace(steps=40)
    assert long.replace(will={"compliance": 0}).run(1).infections.equals(long.run(1).infections)
    arms = {"none": long, "will": long.replace(will={})}
    assert ec.compare(arms, 30, seed=1).differences.filter(outcome="infections")["high"][1] < 0


def test_seeds_that_are_named_start_anywhere():
    cells = ec.Campus(initial_infected=list(range(400)), steps=0).run(seed=1).infections
    for axis in "row", "column":
        assert cells[axis].mean() == pytest.approx(249.5, abs=4 * 500 / (12 * 400) ** 0.5)
