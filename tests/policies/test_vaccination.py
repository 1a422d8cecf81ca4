import numpy as np
import polars as pl
import pytest

import epicore as ec
from checks import assert_share
from epicore.policies import (
    Importation,
    Vaccination,
)
from worlds.policies import TOWN, staged_outbreak


def test_an_age_group_vaccinated_on_35_days_running_never_exceeds_its_size():
    old = {"age": {"at_least": 65}}
    for policies in (
        [Vaccination(share=0.05, start=day, target=old) for day in range(1, 36)],
        [Vaccination(doses=100, start=1, stop=36, target=old)],
    ):
        run = TOWN.replace(policies=policies, initial_infected=0).run(1)
        young, aged = run.series_by(pl.col("age") >= 65).partition_by("age")
        assert young["vaccinated"].max() == 0
        assert aged["vaccinated"].max() == aged["cumulative_doses"].max() == aged["susceptible"][0]
        assert aged["vaccinated"][1] in (100, round(0.05 * aged["susceptible"][0]))


def test_second_doses_are_given_within_the_supply_and_after_the_policy_stops():
    policy = Vaccination(doses=10, start=1, stop=6, second_dose={"interval": 3})
    series = TOWN.replace(policies=[policy], initial_infected=0, steps=8).run(1).series
    assert series["vaccinated"].to_list() == [0, 10, 20, 30, 30, 30, 30, 30, 30]
    assert series["cumulative_doses"].to_list() == [0, 10, 20, 30, 40, 50, 60, 60, 60]


def test_each_dose_sets_the_chance_of_infection():
    edges = np.arange(60_000).reshape(-1, 2)
    second = {"interval": 1, "susceptibility_factor": 0.1}
    policy = Vaccination(share=1, susceptibility_factor=0.6, second_dose=second)
    series = staged_outbreak(edges, edges[:, 0], policy, beta=0.5).run(1).series
    assert_share(series["new_infections"][1], 30_000, 0.3)
    assert_share(series["new_infections"][2], series["susceptible"][1], 0.05)


def test_a_vaccine_multiplies_the_chance_of_symptoms():
    network = ec.Network.from_edges([], people={"id": range(40_000), "age": [45] * 40_000})
    vaccine = Vaccination(share=1, symptom_factor=0.25)
    policies = [vaccine, Importation(count=40_000, steps=[2], infectious=True)]
    series = ec.Outbreak(network=network, initial_infected=0, policies=policies).run(1).series
    assert_share(series["asymptomatic"][2], 40_000, 1 - 0.7 * 0.25)


@pytest.mark.parametrize(
    ("priority", "rank"),
    [
        ("oldest", -pl.col("age")),
        ("youngest", pl.col("age")),
        ([{"age": [40, 41]}, {"age": [0, 30]}], ~pl.col("age").is_between(40, 41)),
    ],
)
def test_vaccination_follows_its_priority(priority, rank):
    run = TOWN.replace(policies=[Vaccination(doses=30, priority=priority)], steps=1).run(1)
    vaccinated = run.series_by("id").filter(step=1)["vaccinated"] == 1
    ranks = run.people.select(rank).to_series().cast(pl.Float64)
    assert vaccinated.sum() == 30
    assert ranks.filter(vaccinated).max() <= ranks.filter(~vaccinated).min()
