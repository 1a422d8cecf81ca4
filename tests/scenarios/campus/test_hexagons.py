"""The hexagonal lattice, against the geometry of the cells' centres."""

import numpy as np
import pytest
from matplotlib.collections import PolyCollection
from scipy import spatial

import epicore as ec
from checks import assert_same_mean, assert_share
from worlds import staged
from worlds.campus import centres

FIELD = ec.Campus(
    map={"rows": 6000, "columns": 6000},
    lattice="hexagonal",
    people=30_000,
    initial_infected=0,
    record_every=1,
    steps=1,
)


def moves(campus):
    before, after = centres(campus, campus.run(1).places).reshape(2, -1, 2)
    return before, after - before


@pytest.mark.parametrize("ward", [None, {"rate": 0.1}])
def test_the_seven_moves_are_equally_likely(ward):
    kinds, counts = np.unique(
        moves(FIELD.replace(ward=ward))[1].round(3), axis=0, return_counts=True
    )
    assert sorted(np.hypot(*kinds.T).round(2)) == [0] + [1] * 6
    for count in counts:
        assert_share(count, 30_000, 1 / 7)


def test_an_attracted_move_ends_in_the_cell_nearest_to_its_formula():
    campus = FIELD.replace(
        attractors=[{"cell": (0, 0)}], routing=False, speed=2.3, inertia=(0.8, 0.8)
    )
    before, ours = moves(campus)
    rng = np.random.default_rng(1)
    own = rng.choice([0, *np.exp(1j * np.pi / 3 * np.arange(6))], len(before))
    towards = -(before @ [1j, 1]) / np.hypot(*before.T)
    exact = 2.3 * (0.8 * own + rng.random(len(before)) * towards)
    cells = centres(campus, np.argwhere(np.ones((15, 15))) - 7)
    theirs = spatial.KDTree(cells).query(np.column_stack([exact.imag, exact.real]))[1]
    common = np.flatnonzero(np.bincount(theirs) > 100)
    ours = spatial.KDTree(cells).query(ours)[1]
    assert_same_mean(ours[:, None] == common, theirs[:, None] == common)


@pytest.mark.parametrize(("radius", "cells"), [(0, 1), (1, 7), (2, 19), (3, 37)])
def test_the_window_is_a_hexagon_in_the_automaton_and_in_the_mean_field(radius, cells):
    campus = FIELD.replace(map={"rows": 60, "columns": 70}, people=4200, radius=radius)
    assert campus.mean_field().contact_rate == pytest.approx(0.4 * cells)
    result = campus.replace(disease=staged(beta=1), cap=1, initial_infected=40).run(1)
    places, ill = centres(campus, result.people), result.infections.filter(step=0)["target"]
    # Up to radius 6, a hexagon has just the cells within that distance.
    near = spatial.KDTree(places[ill]).query(places)[0] < radius + 0.01
    assert near.sum() > 40
    assert np.array_equal(near, result.people["state"] == "ill")


def test_cells_that_touch_only_as_squares_are_apart():
    values = {"map": ["#.", "#.", ".#"], "attractors": [{"cell": (0, 1)}]}
    ec.Campus(**values)
    with pytest.warns(
        UserWarning, match=r"unreachable from 1 of the 3 free cells, such as \(2, 0\)"
    ):
        ec.Campus(**values, lattice="hexagonal")


def test_the_figure_draws_hexagons_with_the_odd_rows_shifted():
    campus = ec.Campus(map=["###", "#.#", "###"], lattice="hexagonal", people=9, initial_infected=1)
    scene, heat = campus.replace(steps=30).run(1).plot().axes[:2]
    walls, people = scene.collections
    assert isinstance(walls, PolyCollection)
    assert [len(path.vertices) for path in walls.get_paths()] == [7] * 8
    assert np.abs(people.get_offsets() - [1.5, 1]).max() <= 0.4
    assert heat.collections[0].get_paths()[0].vertices[:6].mean(0) == pytest.approx([1.5, 1])
    assert scene.get_aspect() == pytest.approx(3**0.5 / 2)
