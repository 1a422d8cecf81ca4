"""What a seed holds fixed, whatever else changes."""

import subprocess
import sys

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

import epicore as ec
from checks import assert_same_run
from worlds import outbreaks, seeds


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
