"""Policies that meet each other, start again, or are many."""

import polars as pl
import pytest

import epicore as ec
from epicore.policies import (
    BorderScreening,
    Importation,
    ScaleBeta,
    Testing,
    Threshold,
    Vaccination,
)

TOWN = ec.Outbreak(network={"people": 4000}, initial_infected=40, steps=60)


def series(*policies, base=TOWN):
    return base.replace(policies=policies).run(seed=1).series


def test_the_hundredth_share_of_a_daily_schedule_is_still_a_share():
    days = [ScaleBeta(factor=0, share=0.5, start=t, stop=t + 1) for t in range(1, 121)]
    simulation, before = TOWN.replace(policies=days, steps=120).start(1).advance(1), None
    for _ in range(119):
        off = simulation.advance(1).edges("work")["effective_beta"] == 0
        error = 0.5 / len(off) ** 0.5
        assert off.mean() == pytest.approx(0.5, abs=4.5 * error)
        assert before is None or (off == before).mean() == pytest.approx(0.5, abs=4.5 * error)
        before = off


def test_starting_at_0_is_starting_at_1():
    def frame(start):
        few = Threshold(column="infectious", below=50)
        return series(
            ScaleBeta(factor=0, start=start, stop=few),
            Vaccination(share=1, target={"age": [65, 120]}, start=start),
            Vaccination(share=0.5, start=1),
        )

    assert frame(0).equals(frame(1))


def test_a_share_that_stops_before_the_first_step_moves_no_other():
    masks = ScaleBeta(factor=0.2, share=0.5, start=5)
    assert series(masks).equals(series(masks, ScaleBeta(factor=0, share=0.5, stop=1)))


def test_a_slow_test_does_not_stand_in_the_way_of_a_fast_one():
    fast, slow = Testing(symptomatic=0.2, delay=1), Testing(symptomatic=1, delay=1000)
    assert series(fast).equals(series(fast, slow))


def test_an_infection_is_diagnosed_once_by_the_first_of_its_results():
    disease = ec.diseases.sir(beta=0, recovery=0.3)
    base = TOWN.replace(disease=disease, initial_infected=1000)
    tests = Testing(symptomatic=1, delay=5), Testing(symptomatic=0.5, delay=2)
    counts = series(*tests, base=base)["cumulative_diagnoses"]
    assert counts[3] == pytest.approx(500, abs=4 * 250**0.5)
    assert counts[5] < counts[6] == counts[-1] == 1000


def test_screening_finds_a_traveller_who_waits_for_a_result_at_home():
    border = ec.Border(
        regions={"A": 500, "B": {"people": 500, "initial_infected": 200}},
        disease=ec.diseases.sir(beta=0, recovery=0),
        travel={"share": 0.2, "departure": 0.3},
        steps=9,
    )
    screening = BorderScreening(symptomatic=1, delay=0)
    alone = series(screening, base=border)
    assert alone["cumulative_diagnoses"][-1] > 0
    assert alone.equals(series(screening, Testing(symptomatic=1, delay=99), base=border))


@pytest.mark.parametrize(
    "other", [Importation(rate=1e-12), Importation(count=3, target={"age": [200, 300]})]
)
def test_an_importation_that_brings_nobody_moves_no_other(other):
    imports = Importation(count=10, steps=[5]), Importation(rate=2, target={"age": [20, 60]})
    assert series(*imports).equals(series(*imports, other))


def test_importations_of_one_target_add_up_and_are_independent():
    still = TOWN.replace(disease=ec.diseases.sir(beta=0), initial_infected=0, steps=600)
    assert series(Importation(count=7), Importation(count=7), base=still)["new_infections"][1] == 14
    daily = series(Importation(rate=1), Importation(rate=1), base=still)["new_infections"][1:]
    assert daily.mean() == pytest.approx(2, abs=4 * (2 / 600) ** 0.5)
    assert daily.var() == pytest.approx(2, abs=4 * (10 / 600) ** 0.5)


def test_what_happens_at_the_start_happens_at_each_start():
    none, some = (Threshold(column="infectious", **side) for side in ({"below": 1}, {"above": 0}))
    base = TOWN.replace(disease=ec.diseases.sir(beta=0, recovery=1), initial_infected=0, steps=20)
    frame = series(Importation(count=5, start=none, stop=some), base=base)
    assert frame["new_infections"].to_list() == [0] + [5, 0] * 10


def test_a_vaccine_opens_a_way_round_symptoms_that_had_no_chance():
    base = TOWN.replace(disease=ec.diseases.seair(asymptomatic_share=0, onset=0, beta=0.05))
    vaccine = Vaccination(share=1, susceptibility_factor=1, symptom_factor=0)
    frame = series(vaccine, base=base)
    assert 0 < frame["symptomatic"].max() <= 40, "only the seeds, infected before the dose"
    assert frame["asymptomatic"].max() > 1000


def test_doses_for_a_place_reach_its_visitors_and_nobody_else():
    border = ec.Border(regions={"A": 300, "B": 900}, travel={"share": 0.2}, steps=40)
    result = border.replace(policies=Vaccination(doses=1000, target={"location": "A"})).run(seed=1)
    visitors = result.crossings.filter(pl.col("step") < 40, destination="A")["id"]
    visitors = result.people.filter(pl.col("id").is_in(visitors.implode()), region="B")
    assert visitors.height > 0
    assert result.series["vaccinated"][-1] == 300 + visitors.height
