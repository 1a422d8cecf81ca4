"""Gates and the ward, alone and with policies."""

import polars as pl
import pytest
from hypothesis import given
from polars.testing import assert_frame_equal

import epicore as ec
from checks import assert_share
from epicore.policies import Importation, Vaccination
from worlds import seeds, staged
from worlds.campus import STATES, U_SHAPE, campuses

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


@given(campuses(), seeds)
def test_people_balance_with_entered_and_left(campus, seed):
    result = campus.run(seed)
    series = result.series
    balance = 60 + series["entered"] - series["left"] if campus.gates else 60
    assert (series[STATES].sum_horizontal() == balance).all()
    assert (result.places.group_by("step").len().sort("step")["len"] == balance).all()
    assert result.people["state"].null_count() == (series["left"][-1] if campus.gates else 0)
    grouped = (
        result.series_by(pl.col("id") % 3).drop("id").group_by("step", maintain_order=True).sum()
    )
    assert_frame_equal(grouped, series.drop("loss", strict=False))


def test_gates_admit_at_their_rate_and_let_out_whoever_steps_on_them():
    gate = {"cell": (0, 0), "admission": 0.3, "states": {"exposed": 0.25}}
    campus = ec.Campus(map=[".."], people=9000, gates=[gate], initial_infected=0, steps=4000)
    result = campus.replace(**{"disease.beta": 0}, record_every=4000).run(1)
    assert_share(result.series["entered"][-1], 4000, 0.3)
    assert_share(result.infections.height, result.series["entered"][-1], 0.25)
    assert_share(result.series["left"][1], result.places.filter(step=0, column=1).height, 1 / 9)
    with pytest.raises(ec.ParameterError, match="where there are gates"):
        campus.replace(steps=3).start(1).advance(4)


def test_a_share_of_entrants_is_vaccinated_with_its_own_factors():
    vaccine = {"share": 0.7, "susceptibility_factor": 0.25, "symptom_factor": 0.5}
    gate = {"cell": (0, 0), "admission": 1, "states": {"exposed": 0.2}, "vaccinated": vaccine}
    rates = {"progression": 1, "onset": 0, "asymptomatic_recovery": 0, "symptomatic_recovery": 0}
    # On one cell nobody leaves, and everyone meets the cap from the step after they enter.
    disease = ec.diseases.seair(beta=9, **rates)
    result = GATED.replace(map=["."], gates=[gate], disease=disease, cap=0.8, steps=3000).run(1)
    assert_share(result.series["vaccinated"][-1], 3000, 0.7)
    entrants = result.infections.filter(pl.col("target") >= 140)
    local = entrants.drop_nulls("source")
    at_once = (local["step"] == local["target"] - 38).sum()
    assert_share(at_once, 2900 - entrants["source"].null_count(), 0.8 * (0.3 + 0.7 * 0.25))
    states = result.people["state"][40:2900]
    assert_share((states == "symptomatic").sum(), len(states), 0.6 * (0.3 + 0.7 * 0.5))


def test_a_campaign_passes_over_vaccinated_entrants():
    campus = GATED.replace(policies=Vaccination(doses=1000), **{"gates.0.vaccinated.share": 1})
    assert campus.run(1).series["vaccinated", "cumulative_doses"].row(-1) == (240, 40)


def test_the_symptomatic_reach_the_ward_at_its_rate_and_return_on_recovery():
    campus = ec.Campus(
        map=U_SHAPE, people=9000, initial_infected=9000, disease=staged(steps=4), steps=5
    )
    series = campus.replace(ward={"rate": 0.3}).run(1).series
    assert_share(series["isolated"][2], 9000, 1 - 0.7**2)
    assert series["isolated", "recovered"].row(4) == (0, 9000)
    waiting = campus.replace(ward={"rate": 0.3, "recover_outside": False}).run(1).series
    assert waiting["recovered"][4] == 0
    assert waiting["recovered"][5] == waiting["isolated"][1]


def test_those_who_walk_to_the_ward_take_the_shortest_path_and_infect_on_the_way():
    values = {"map": ["." * 60], "people": 200, "initial_infected": [199], "record_every": 1}
    campus = ec.Campus(ward={"cell": (0, 0)}, disease=staged(beta=1, steps=99), steps=70, **values)
    result = campus.run(1)
    columns = result.places.filter(id=199)["column"].to_list()
    assert columns == [max(0, columns[0] - step) for step in range(71)]
    assert result.series_by("id").filter(id=199)["isolated"].arg_max() == columns[0]
    assert result.infections.filter(source=199).height > 5
