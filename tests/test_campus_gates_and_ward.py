"""Gates and the ward, together with policies."""

import polars as pl

import epicore as ec
from epicore.policies import Importation, Vaccination

GATED = ec.Campus(
    map={"rows": 12, "columns": 12},
    people=40,
    initial_infected=0,
    gates=[{"cell": (0, 0), "admission": 1}],
    steps=200,
)


def test_doses_reach_those_who_enter_later():
    series = GATED.replace(policies=Vaccination(doses=1000)).run(seed=1).series
    assert series["cumulative_doses"][1:].equals(40 + series["entered"][:-1])


def test_earlier_rows_do_not_depend_on_how_many_will_enter():
    campus = GATED.replace(policies=[Importation(rate=0.2), Vaccination(doses=1)])
    short, long = (campus.replace(steps=steps).run(seed=1) for steps in (50, 500))
    assert short.infections.height > 0
    assert short.infections.equals(long.infections.filter(pl.col("step") <= 50))
    assert short.series.equals(long.series.head(51))


def test_the_undocumented_keep_out_of_the_ward_and_recover_without_it():
    campus = GATED.replace(
        gates=[],
        disease=ec.diseases.sir(beta=0, recovery=0.5),
        ward={"rate": 1, "recover_outside": False},
        policies=Importation(count=20, undocumented=True),
    )
    series = campus.run(seed=1).series
    assert (series["isolated"].max(), series["recovered"][-1]) == (0, 20)
