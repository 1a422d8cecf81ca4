"""Individual will under each movement, and among attractors."""

import numpy as np
import pytest

import epicore as ec
from checks import assert_same_run
from worlds import staged
from worlds.campus import LATTICES, centres

CROWD = ec.Campus(
    map={"rows": 40, "columns": 40},
    people=1000,
    initial_infected=100,
    disease=staged(),
    record_every=1,
    steps=1,
)


@pytest.mark.parametrize("solver", ["greedy", "swarm"])
def test_will_moves_nobody_who_is_fixed(solver):
    with pytest.warns(UserWarning, match="will moves nobody where movement is 'fixed'"):
        campus = CROWD.replace(movement="fixed", will={"solver": solver})
    result = campus.run(1)
    assert np.array_equal(*centres(campus, result.places).reshape(2, -1, 2))
    assert result.series["loss"][1] > 0


@pytest.mark.parametrize(("lattice", "longest"), [("square", 2**0.5), ("hexagonal", 1)])
def test_the_well_mixed_step_aside_from_where_they_land(lattice, longest):
    mixed = CROWD.replace(movement="well_mixed", lattice=lattice, **{"disease.beta": 1})
    plain, willing = mixed.run(1), mixed.replace(will={}).run(1)
    aside = np.hypot(*(centres(mixed, willing.people) - centres(mixed, plain.people)).T)
    assert aside.max() == pytest.approx(longest)
    assert willing.infections.height < plain.infections.height


@pytest.mark.parametrize("lattice", LATTICES)
def test_a_changed_move_keeps_the_pull_only_when_asked(lattice):
    # Without inertia the pull is the whole move, so that no choice is left.
    drawn = CROWD.replace(attractors=[{"cell": (20, 39)}], inertia=(0, 0), speed=3, lattice=lattice)
    wanted = drawn.run(1).places
    assert drawn.replace(will={"keep_pull": True}).run(1).places.equals(wanted)
    assert not drawn.replace(will={}).run(1).places.equals(wanted)


def test_a_changed_move_follows_the_attractors_formula():
    campus = CROWD.replace(
        map={"rows": 1, "columns": 30_000},
        people=6000,
        initial_infected=3000,
        attractors=[{"cell": (0, 29_999)}],
        inertia=(1, 1),
        speed=4,
    )
    wanted, taken = (
        np.diff(one.run(1).places["column"].to_numpy().reshape(2, -1), axis=0)[0]
        for one in (campus, campus.replace(will={"keep_pull": True, "panic": 9}))
    )
    # Off its one row a move ends at once. Along it, another choice shifts the end by the speed.
    changed = (wanted != taken) & (wanted != 0) & (taken != 0)
    assert changed.sum() > 50
    assert set(np.abs(taken - wanted)[changed]) <= {4, 8}


def test_out_of_range_keeping_the_pull_changes_nothing():
    campus = CROWD.replace(attractors=[{"cell": (0, 0), "hours": [(99, 100)]}], will={}, steps=9)
    assert_same_run(campus.run(1), campus.replace(**{"will.keep_pull": True}).run(1))


def test_keeping_a_pull_that_is_not_there_warns():
    with pytest.warns(UserWarning, match="will.keep_pull has no effect"):
        ec.Campus(people=20, will={"keep_pull": True}, steps=2).run(1)
