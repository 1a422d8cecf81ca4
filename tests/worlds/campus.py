"""Small campuses, and maps with walls."""

import warnings

import numpy as np
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import epicore as ec
from worlds import seeds

STATES = ["susceptible", "exposed", "asymptomatic", "symptomatic", "recovered"]
SEAIR = ec.diseases.seair(beta=0.3, progression=0.3)
AROUND = np.ones((3, 3))


@st.composite
def campuses(draw, additions=True):
    shape = draw(st.integers(3, 12)), draw(st.integers(13, 24))
    walls = np.random.default_rng(draw(seeds)).random(shape) < draw(st.floats(0, 0.6))
    walls |= draw(arrays(bool, (1, shape[1]), fill=st.just(False)))
    walls[0, :3] = False
    cell = st.sampled_from([tuple(cell) for cell in np.argwhere(~walls).tolist()])
    values = {
        "radius": draw(st.integers(0, 3)),
        "window": draw(st.sampled_from(["square", "diamond"])),
    }
    if additions:
        gate = {"admission": 0.4, "states": {"symptomatic": 0.3, "recovered": 0.2}}
        values |= {
            "attractors": [{"cell": own} for own in draw(st.lists(cell, max_size=2))],
            "routing": draw(st.booleans()),
            "gates": [
                gate | {"cell": own} for own in draw(st.lists(cell, max_size=2, unique=True))
            ],
            "ward": draw(
                st.sampled_from([None, {"rate": 0.3}, {"rate": 0.3, "recover_outside": False}])
            ),
            "will": draw(st.sampled_from([None, {}, {"solver": "swarm", "iterations": 2}])),
        }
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
