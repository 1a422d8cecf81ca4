"""Routed walks go straight, from corner to corner."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import epicore as ec
from checks import assert_mean, assert_same_run
from worlds import seeds, staged
from worlds.campus import LATTICES, campuses, centres, rooms

each_lattice = pytest.mark.parametrize("lattice", LATTICES)


@each_lattice
@pytest.mark.parametrize("fenced", [False, True])
def test_on_open_ground_routing_changes_nothing(fenced, lattice):
    walls = np.pad(np.zeros((90, 120), bool), 1, constant_values=fenced)
    if lattice == "hexagonal":
        # The sides of this map are jagged, so that a wall along them has corners.
        walls[1:-1] = False
    attractors = [{"cell": (40, 50), "range": 38}, {"cell": (60, 85), "range": 25}]
    campus = ec.Campus(map=walls, lattice=lattice, people=900, attractors=attractors, steps=40)
    assert_same_run(campus.run(1), campus.replace(routing=False).run(1))


@each_lattice
def test_behind_a_wall_people_head_for_its_corner(lattice):
    walls = np.zeros((200, 300), bool)
    walls[20:, 40] = True
    campus = ec.Campus(
        map=walls,
        lattice=lattice,
        people=4000,
        initial_infected=0,
        attractors=[{"cell": (190, 5)}],
        speed=30,
        inertia=(0, 0),
        record_every=1,
        steps=1,
    )
    before, after = centres(campus, campus.run(1).places).reshape(2, -1, 2)
    ahead, move = centres(campus, [(19, 40)]) - before, after - before
    far = (before[:, 1] > 80) & (np.hypot(*move.T) > 15)
    turn = np.angle((move @ [1, 1j])[far] / (ahead @ [1, 1j])[far])
    # Rounding moves an end by 0.71 cells at most, and the corner is known to a cell.
    assert far.sum() > 1000
    assert np.abs(turn).max() < 0.71 / 15 + 1 / 40


@each_lattice
def test_a_walk_to_the_ward_follows_the_straight_line_on_average(lattice):
    campus = ec.Campus(
        map={"rows": 300, "columns": 400},
        lattice=lattice,
        people=3000,
        initial_infected=3000,
        disease=staged(steps=99),
        ward={"cell": (0, 20)},
        record_every=30,
        steps=30,
    )
    ends = centres(campus, campus.run(1).places) - centres(campus, [(0, 20)])
    before, after = ends.reshape(2, -1, 2) @ [1j, 1]
    aside = (after * before.conj()).imag / np.maximum(np.abs(before), 1)
    for low in 0, 0.3, 0.6, 0.9, 1.2:
        own = (np.angle(before) > low) & (np.angle(before) < low + 0.3) & (np.abs(before) > 60)
        assert_mean(aside[own], 0)


@given(campuses(additions=False), st.integers(0, 2), st.integers(0, 12), seeds)
def test_everyone_reaches_a_ward_anywhere_on_any_map(campus, row, column, seed):
    ill = {"disease": staged(steps=999), "initial_infected": 60, "record_every": None}
    result = campus.replace(ward={"cell": (row, column)}, steps=150, **ill).run(seed)
    assert result.series["isolated"][-1] == 60


@each_lattice
@pytest.mark.filterwarnings("ignore:.*unreachable")
def test_with_no_random_move_nobody_is_stuck_at_a_wall(lattice):
    walls = np.random.default_rng(1).random((40, 50)) < 0.25
    walls[19:22, 24:27] = False
    values = {"people": 1500, "initial_infected": 0, "inertia": (0, 0), "speed": 1, "steps": 400}
    campus = ec.Campus(map=walls, lattice=lattice, attractors=[{"cell": (20, 25)}], **values)
    cells = tuple(campus.run(1).people["row", "column"].to_numpy().T)
    room = rooms(campus)
    joined = room[cells] == room[20, 25]
    assert joined.sum() > 1000
    assert ((cells[0] == 20) & (cells[1] == 25))[joined].all()
