"""What holds for every outbreak."""

import subprocess
import sys

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

import epicore as ec
from checks import assert_same_run
from worlds import LAYERS, edge_tables, outbreaks, seeds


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


@given(edge_tables())
def test_a_network_gives_back_its_edges_in_their_order(table):
    edges, people = table
    network = ec.Network.from_edges(edges, people=people, layers=dict.fromkeys(LAYERS, 1))
    for layer in LAYERS:
        assert_frame_equal(network.edges(layer), edges.filter(layer=layer), check_exact=True)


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


@given(outbreaks(), seeds, st.integers(2, 4))
def test_the_same_seed_gives_the_same_frames(scenario, seed, threads):
    assert_same_run(scenario.run(seed, threads=1), scenario.run(seed, threads=threads))


@given(outbreaks(), seeds)
def test_the_order_of_layers_and_rows_changes_nothing(scenario, seed):
    network = scenario.network
    layers = dict(reversed(network.layers.items()))
    other = ec.Network.from_edges(network.edges().reverse(), people=len(network), layers=layers)
    assert_same_run(scenario.run(seed), scenario.replace(network=other).run(seed))


@pytest.mark.parametrize("network", ["town", "random", "small_world", "scale_free"])
def test_threads_change_nothing_in_a_run_large_enough_to_use_them(network):
    scenario = ec.Outbreak(network={"kind": network, "people": 150_000}, steps=60, draw_ages=True)
    scenario = scenario.replace(initial_infected=1000)
    one = scenario.run(3, threads=1)
    assert one.summary()["peak"] > 5000
    assert_same_run(one, scenario.run(3, threads=3))


def test_another_process_gives_the_same_series():
    command = [sys.executable, "-m", "epicore", "run", "town", "--seed", "4", "--csv"]
    printed = subprocess.run(command, capture_output=True, check=True).stdout
    assert_frame_equal(pl.read_csv(printed), ec.load_scenario("town").run(4).series)


@given(
    outbreaks(diseases=("sir", "seir", "seair", "covid")),
    seeds,
    st.floats(0, 1),
    st.sampled_from(["disease", "layer", "edges"]),
)
def test_lowering_a_beta_never_infects_anyone_new(scenario, seed, factor, which):
    path, value = {
        "layer": ("network.layers.work.beta", scenario.network.layers["work"].beta * factor),
        "disease": ("disease.beta", scenario.disease.beta * factor),
    }.get(which, ("steps", scenario.steps))
    lower = scenario.replace(**{path: value}).start(seed)
    if which == "edges":
        edges = lower.edges("home").gather_every(2)
        lower.set_edge_beta("home", edges=edges["edge"], beta=edges["beta"] * factor)
    before = dict(scenario.run(seed).infections["target", "step"].rows())
    for target, step in lower.advance().result().infections["target", "step"].rows():
        assert before[target] <= step


def test_lowering_beta_in_a_town_infects_a_strict_subset():
    base = ec.load_scenario("town")
    lower = base.replace(**{"disease.beta": 0.0152})
    assert set(lower.run(1).infections["target"]) < set(base.run(1).infections["target"])


@given(outbreaks(), seeds)
def test_groups_add_up_to_the_whole(scenario, seed):
    result = scenario.run(seed)
    grouped = result.series_by(pl.col("age") // 30).drop("age")
    assert_frame_equal(grouped.group_by("step", maintain_order=True).sum(), result.series)
