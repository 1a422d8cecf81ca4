import polars as pl

from checks import assert_mean
from epicore.policies import (
    Importation,
    Testing,
)
from worlds.policies import TOWN


def test_importation_infects_its_number_on_its_steps_or_at_its_rate():
    quiet = TOWN.replace(initial_infected=0, **{"disease.beta": 0})
    run = quiet.replace(policies=[Importation(count=7, steps=[3, 9], target={"age": [0, 5]})]).run(
        1
    )
    assert run.infections["step"].to_list() == [3] * 7 + [9] * 7
    assert run.infections["source"].null_count() == run.infections["layer"].null_count() == 14
    assert run.people.filter(pl.col("state") != "susceptible")["age"].max() < 5
    rates = [Importation(rate=1.5), Importation(rate=0.5)]
    daily = quiet.replace(policies=rates, steps=1500).run(1).series["new_infections"][1:].to_numpy()
    assert_mean(daily, 2)
    assert_mean((daily - 2) ** 2, 2)
    everyone = quiet.replace(policies=[Importation(count=10**6, start=2)]).run(1)
    assert everyone.series["new_infections"].to_list()[:4] == [0, 0, 5000, 0]


def test_undocumented_imports_arrive_infectious_and_are_never_found():
    imports = Importation(count=30, steps=[5], infectious=True, undocumented=True)
    quiet = TOWN.replace(initial_infected=0, **{"disease.beta": 0})
    series = quiet.replace(policies=[imports, Testing(symptomatic=1, other=1)]).run(1).series
    assert (series["infectious"][5], series["cumulative_diagnoses"][-1]) == (30, 0)
