"""What holds for every outbreak."""

import polars as pl
from hypothesis import given
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

from worlds import LAYERS, outbreaks, seeds


@given(outbreaks(), seeds)
def test_states_add_up_to_the_population(scenario, seed):
    result = scenario.run(seed)
    states = result.series.select(list(scenario.disease.expand().states))
    assert states.height == scenario.steps + 1
    assert (states.sum_horizontal() == len(scenario.network)).all()
    assert states.min_horizontal().min() >= 0
    last = {name: count for name, count in states.row(-1, named=True).items() if count}
    assert dict(result.people["state"].value_counts().iter_rows()) == last
    assert result.series["cumulative_infections"].equals(result.series["new_infections"].cum_sum())
    assert result.series["cumulative_infections"][-1] == result.infections.height


@given(outbreaks(), seeds)
def test_every_infection_has_an_infectious_source_across_a_live_edge(scenario, seed):
    result = scenario.run(seed)
    live = {
        (frozenset((source, target)), layer)
        for source, target, layer, beta in scenario.network.edges().iter_rows()
        if beta * scenario.network.layers[layer].beta > 0
    }
    rows = {
        row[:2]: row[2:]
        for row in result.series_by("id")["step", "id", "infectious", "susceptible"].rows()
    }
    for step, source, target, layer in result.infections.filter(pl.col("step") > 0).iter_rows():
        assert (frozenset((source, target)), layer) in live
        assert rows[step - 1, source] == (1, 0)
        assert rows[step - 1, target] == (0, 1)


@given(outbreaks(), seeds, st.integers(0, 5), st.integers(1, 3))
def test_an_edge_with_beta_0_never_transmits(scenario, seed, step, stride):
    simulation = scenario.replace(**{"disease.beta": 1e6}).start(seed).advance(step)
    off = set()
    for layer in LAYERS:
        edges = simulation.edges(layer).gather_every(stride)
        simulation.set_edge_beta(layer, edges=edges["edge"], beta=0)
        off |= {(frozenset(ends), layer) for ends in edges["source", "target"].rows()}
    later = simulation.advance().result().infections.filter(pl.col("step") > step)
    assert not off & {(frozenset(row[1:3]), row[3]) for row in later.rows()}


@given(outbreaks(), seeds)
def test_groups_add_up_to_the_whole(scenario, seed):
    result = scenario.run(seed)
    grouped = result.series_by(pl.col("age") // 30).drop("age")
    assert_frame_equal(grouped.group_by("step", maintain_order=True).sum(), result.series)
