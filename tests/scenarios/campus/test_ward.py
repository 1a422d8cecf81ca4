"""How long a case transmits before the ward, who goes there, and a ward inside walls."""

import numpy as np
import polars as pl
import pytest

import epicore as ec
from checks import assert_mean, assert_share
from worlds import staged
from worlds.campus import LATTICES

CASES = ec.Campus(map=[".."], people=9000, initial_infected=9000, disease=staged(steps=4), steps=40)


@pytest.mark.parametrize("recover_outside", [True, False])
@pytest.mark.parametrize("rate", [1, 0.5, 0.2])
def test_a_case_transmits_for_one_over_the_rate(rate, recover_outside):
    campus = ec.Campus(
        map=["."],
        people=2,
        initial_infected=1,
        disease=staged(beta=1, steps=1000),
        cap=0.3,
        ward={"rate": rate, "recover_outside": recover_outside},
        steps=40,
    )
    final = ec.ensemble(campus, 3000, seed=1).series.filter(step=40)["cumulative_infections"]
    # The other escapes a geometric number of trials, of which there is at least one.
    assert_share((final == 1).sum(), 3000, 0.7 * rate / (1 - 0.7 * (1 - rate)))


def test_at_rate_one_a_case_transmits_in_exactly_one_step():
    campus = ec.Campus(disease=staged(beta=1), people=99_000, ward={"rate": 1}, steps=12)
    infections = campus.run(1).infections
    passed_on = infections.join(infections, left_on="source", right_on="target")
    assert passed_on.height > 100
    assert (passed_on["step"] == passed_on["step_right"] + 1).all()


def test_the_ward_gives_the_final_size_of_the_mean_field():
    campus = ec.Campus(
        map={"rows": 150, "columns": 150},
        people=22_500,
        initial_infected=100,
        movement="well_mixed",
        disease=ec.diseases.seair(beta=0.28 / 9, asymptomatic_share=0),
        ward={"rate": 0.2, "recover_outside": False},
        steps=500,
    )
    sizes = ec.ensemble(campus, 6, seed=1).series.filter(step=500)["cumulative_infections"]
    # The edges cut off part of a window, which the equations leave out.
    field = campus.mean_field()
    field = field.replace(contact_rate=field.contact_rate * (1 - 2 / 450) ** 2)
    assert_mean(sizes.to_numpy(), field.solve()["cumulative_infections"][-1])


@pytest.mark.parametrize("way", [{"rate": 1}, {"cell": (0, 0)}])
def test_those_who_disobey_never_go_and_recover_outside(way):
    ward = way | {"compliance": 0.7, "recover_outside": False}
    series = CASES.replace(ward=ward).run(1).series_by("obeys")
    others, obeying = series.partition_by("obeys", maintain_order=True)
    assert (others["isolated"].max(), others["recovered"][3:5].to_list()) == (0, [0, 2700])
    assert (obeying["isolated"][1], obeying["recovered"][4:6].to_list()) == (6300, [0, 6300])
    assert "obeys" not in CASES.replace(ward=way).run(1).people.columns


def test_entrants_disobey_in_the_same_share():
    gate = {"cell": (0, 0), "admission": 1}
    campus = CASES.replace(ward={"rate": 1, "compliance": 0.7}, gates=[gate], steps=3000)
    people = campus.replace(people=1, initial_infected=0).run(1).people
    assert_share(people["obeys"][1:].sum(), 3000, 0.7)


@pytest.mark.parametrize("lattice", LATTICES)
@pytest.mark.parametrize("hollow", [False, True])
def test_only_those_bound_for_a_walled_ward_pass_and_they_come_out_again(hollow, lattice):
    walls = np.zeros((21, 40), bool)
    walls[5:16, 22:33] = walls[3:, 10] = True
    block = np.zeros_like(walls)
    block[5:16, 22:33] = True
    walls[10, 27] = not hollow
    campus = ec.Campus(
        map=walls,
        lattice=lattice,
        people=400,
        initial_infected=200,
        disease=staged(steps=70),
        ward={"cell": (10, 27)},
        record_every=1,
        steps=75,
    )
    result = campus.run(1)
    assert result.series["isolated"][69] == 200
    places = result.places
    cells = tuple(places["row", "column"].to_numpy().T)
    places = places.with_columns(inside=block[cells], walled=walls[cells])
    outsiders = places.filter(~pl.col("inside").first().over("id"))
    assert outsiders.filter("inside")["state"].unique().to_list() == ["ill"]
    assert places.filter("walled")["inside"].all()


def test_nobody_infects_from_within_a_wall():
    values = {"map": ["...###"], "people": 300, "initial_infected": 30, "record_every": 1}
    result = ec.Campus(ward={"cell": (0, 5)}, disease=staged(0.01), steps=9, **values).run(1)
    sources = result.infections.join(
        result.places, left_on=["step", "source"], right_on=["step", "id"]
    )
    assert sources["column_right"].max() == 2


def test_the_models_own_ward_works(data):
    files = {"map": data("maps/map.xlsx"), "parameters": data("maps/参数.xlsx")}
    campus = ec.Campus(**files, ward={"cell": (63, 27)}, steps=220)
    assert campus.map.walls[63, 27]
    result = campus.replace(disease=staged(steps=999), initial_infected=1510).run(1)
    assert result.series["isolated"][-1] == 1510
