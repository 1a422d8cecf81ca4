"""Small campuses, and maps with walls."""

import warnings

import numpy as np
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import sparse, spatial

import epicore as ec
from worlds import seeds

STATES = ["susceptible", "exposed", "asymptomatic", "symptomatic", "recovered"]
SEAIR = ec.diseases.seair(beta=0.3, progression=0.3)
AROUND = np.ones((3, 3))
LATTICES = ["square", "hexagonal"]


def centres(campus, cells):
    """How far down and to the right each cell lies, from pairs or from a frame."""
    rows, columns = np.array(cells["row", "column"] if hasattr(cells, "columns") else cells).T
    if campus.lattice == "square":
        return np.column_stack([rows, columns])
    return np.column_stack([rows * 3**0.5 / 2, columns + rows % 2 / 2])


def rooms(campus):
    """A number for each cell, which it shares with those that can be walked to. Walls have 0."""
    free = ~campus.map.walls
    tree = spatial.KDTree(centres(campus, np.argwhere(free)))
    numbers = np.zeros(free.shape, int)
    numbers[free] = (
        1 + sparse.csgraph.connected_components(tree.sparse_distance_matrix(tree, 1.5))[1]
    )
    return numbers


@st.composite
def campuses(draw, additions=True, lattices=LATTICES):
    shape = draw(st.integers(3, 12)), draw(st.integers(13, 24))
    walls = np.random.default_rng(draw(seeds)).random(shape) < draw(st.floats(0, 0.6))
    walls |= draw(arrays(bool, (1, shape[1]), fill=st.just(False)))
    walls[0, :3] = False
    cell = st.sampled_from([tuple(cell) for cell in np.argwhere(~walls).tolist()])
    lattice = draw(st.sampled_from(lattices))
    values = {
        "lattice": lattice,
        "radius": draw(st.integers(0, 3)),
        "window": draw(st.sampled_from(["square", "diamond"])) if lattice == "square" else "square",
    }
    if additions:
        gate = {"admission": 0.4, "states": {"symptomatic": 0.3, "recovered": 0.2}}
        gate["vaccinated"] = draw(st.sampled_from([None, {"share": 0.5}]))
        waiting = {"rate": 0.3, "recover_outside": False}
        values |= {
            "attractors": [{"cell": own} for own in draw(st.lists(cell, max_size=2))],
            "routing": draw(st.booleans()),
            "gates": [
                gate | {"cell": own} for own in draw(st.lists(cell, max_size=2, unique=True))
            ],
            "ward": draw(
                st.sampled_from([None, {"rate": 0.3}, waiting, waiting | {"compliance": 0.5}])
            ),
            "will": draw(st.sampled_from([None, {}, {"solver": "swarm", "iterations": 2}])),
            "infection_table": draw(st.sampled_from([None, [1, 1.5, 0.7]])),
        }
        if values["attractors"] and values["will"] is not None:
            values["will"] = values["will"] | {"keep_pull": draw(st.booleans())}
    with warnings.catch_warnings(action="ignore"):
        return ec.Campus(
            map=walls,
            people=60,
            initial_infected=3,
            disease=SEAIR,
            steps=25,
            record_every=1,
            **values,
        )


U_SHAPE = np.zeros((30, 41), bool)
U_SHAPE[5:25, 25] = U_SHAPE[5, 10:25] = U_SHAPE[24, 10:25] = True
