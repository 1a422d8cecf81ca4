"""The town against runs of Covasim."""

import polars as pl
import pytest

import epicore as ec
from checks import assert_same_mean


def covasim_outcomes(result):
    figures = result.summary()
    return {
        "attack_rate": figures["infections"] / 20_000,
        "peak_infectious_share": figures["peak"] / 20_000,
        # Our stocks are one row earlier than Covasim's.
        "peak_day": figures["peak_step"] + 1,
        "death_share": figures["deaths"] / 20_000,
        "cum_infections_day40_share": result.series["cumulative_infections"][40] / 20_000,
        "diagnosed_share": result.series.row(-1, named=True).get("cumulative_diagnoses", 0)
        / 20_000,
    }


@pytest.mark.parametrize("arm", ["baseline", "test_trace"])
def test_the_covid_town_matches_covasim(data, arm):
    reference = pl.read_csv(data("covasim/reference_runs.csv")).filter(version="4.0.1", arm=arm)
    policies = [
        ec.policies.Testing(symptomatic=0.2, other=0.005, delay=1, start=20),
        ec.policies.Tracing(probability=0.4, delay=2, start=20),
    ]
    scenario = ec.load_scenario("town").replace(policies=policies if arm == "test_trace" else [])
    ours = pl.DataFrame([covasim_outcomes(scenario.run(seed)) for seed in range(120)])
    for column in ours:
        assert_same_mean(column.to_numpy(), reference[column.name].to_numpy(), column.name)
