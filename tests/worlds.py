"""Hypothesis strategies for small networks and outbreaks."""

import polars as pl
from hypothesis import strategies as st

import epicore as ec

LAYERS = ["home", "work", "bus"]
SCHEMA = {"source": pl.Int64, "target": pl.Int64, "layer": pl.String, "beta": pl.Float64}
seeds = st.integers(0, 2**63 - 1)


@st.composite
def edge_tables(draw):
    people = draw(st.integers(2, 40))
    person = st.integers(0, people - 1)
    betas = st.sampled_from([0.0, 0.1, 1.0, 1.0, 7.5])
    row = st.tuples(person, person, st.sampled_from(LAYERS), betas).filter(lambda r: r[0] != r[1])
    size = draw(st.integers(0, min(people * 3, people * (people - 1) // 2)))
    rows = draw(
        st.lists(row, min_size=size, max_size=150, unique_by=lambda r: (frozenset(r[:2]), r[2]))
    )
    return pl.DataFrame(rows, schema=SCHEMA, orient="row"), people


@st.composite
def outbreaks(draw, diseases=("sir", "seir", "sirs", "seair", "covid")):
    edges, people = draw(edge_tables())
    layers = {name: draw(st.sampled_from([1.0, 1.0, 0.0, 2.0])) for name in LAYERS}
    return ec.Outbreak(
        network=ec.Network.from_edges(edges, people=people, layers=layers),
        disease={"kind": draw(st.sampled_from(diseases)), "beta": draw(st.floats(0.02, 1))},
        initial_infected=draw(st.integers(1, min(3, people))),
        steps=draw(st.integers(20, 80)),
        draw_ages=True,
    )
