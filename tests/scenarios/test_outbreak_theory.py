"""The engine against theory and a plain twin."""

import numpy as np
import polars as pl
import pytest
from scipy.optimize import brentq

import epicore as ec
from checks import assert_mean, assert_same_mean
from twin import run_sir


@pytest.mark.parametrize("beta", [0.012, 0.02])
def test_sir_on_a_random_graph_reaches_the_final_size_of_theory(beta):
    people, degree, recovery, seeds = 50_000, 20, 1 / 7, 250
    scenario = ec.Outbreak(
        network=ec.networks.Random(people=people, degree=degree),
        disease=ec.diseases.sir(beta=beta, recovery=recovery),
        initial_infected=seeds,
        steps=500,
    )
    # The chance of passing an edge in a geometric number of steps.
    passing = beta / (1 - (1 - beta) * (1 - recovery))
    size = brentq(lambda z: 1 - (1 - seeds / people) * np.exp(-degree * passing * z) - z, 0, 1)
    assert_mean([scenario.run(seed).summary()["infections"] / people for seed in range(30)], size)


def weighted_town():
    edges = ec.networks.Town(people=1500, layers={"community": {"degree": 40}}).build(2).edges()
    betas = np.random.default_rng(0).choice([0, 0.5, 1, 4], edges.height)
    return ec.Network.from_edges(edges.with_columns(beta=betas), people=1500, layers={"work": 0.25})


def hubs_in_many_layers():
    edges = ec.networks.ScaleFree(people=2000, degree=60).build(3).edges()
    layer = pl.when(pl.col("source") + pl.col("target") > 2000).then(pl.int_range(pl.len()) % 9)
    network = ec.Network.from_edges(edges.with_columns(layer=layer.fill_null(0)), people=2000)
    assert network.edges().filter(layer="0")["source"].value_counts()["count"].max() > 255
    return network


@pytest.mark.parametrize(
    ("network", "beta"),
    [
        (lambda: ec.networks.Random(people=3000).build(1), 0.02),
        (weighted_town, 0.008),
        (hubs_in_many_layers, 0.01),
    ],
)
def test_sir_matches_its_python_twin_on_every_step(network, beta):
    network, seeds = network(), list(range(0, 1000, 100))
    disease = ec.diseases.sir(beta=beta, recovery=1 / 7)
    result = ec.Outbreak(network=network, disease=disease, initial_infected=seeds).run(11)
    counts, infected_at = run_sir(network, seeds, beta, 1 / 7, steps=180, seed=11)
    assert len(infected_at) > 1000
    assert result.series["infected"].to_list() == counts
    assert dict(result.infections.select("target", "step").iter_rows()) == infected_at


def test_sir_keeps_time_with_a_twin_that_has_draws_of_its_own():
    people, beta, recovery, steps = 2000, 0.03, 0.2, 40
    network = ec.networks.Random(people=people).build(1)
    matrix, rng = network.to_scipy(), np.random.default_rng(1)

    def twin():
        infected = np.arange(people) < 20
        susceptible = ~infected
        for _ in range(steps):
            new = susceptible & (rng.random(people) > (1 - beta) ** (matrix @ infected))
            susceptible &= ~new
            infected = new | (infected & (rng.random(people) >= recovery))
            yield infected.sum()

    disease = ec.diseases.sir(beta=beta, recovery=recovery)
    scenario = ec.Outbreak(
        network=network, disease=disease, initial_infected=range(20), steps=steps
    )
    ours = [scenario.run(seed).series["infected"][1:].to_numpy() for seed in range(300)]
    assert_same_mean(ours, [list(twin()) for _ in range(300)])
