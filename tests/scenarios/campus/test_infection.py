import numpy as np
import polars as pl
import pytest
from hypothesis import given
from scipy import signal, spatial

import epicore as ec
from checks import assert_same_mean, assert_same_run, assert_share
from worlds import seeds, staged
from worlds.campus import AROUND, SEAIR, STATES, campuses, rooms


@given(campuses(), seeds)
def test_a_sealed_room_stays_clean_and_the_ward_infects_nobody(campus, seed):
    result = campus.run(seed)
    room = rooms(campus)
    cells = {
        (step, id): cell for step, id, *cell in result.places["step", "id", "row", "column"].rows()
    }
    seeded = set()
    for _, source, _, _, row, column in result.infections.rows():
        if source is None:
            seeded.add(room[row, column])
        else:
            assert room[row, column] in seeded
    if campus.ward:
        isolated = result.series_by("id").filter(isolated=1)["step", "id"].rows()
        assert all(cells[pair] == [None, None] for pair in isolated)
        since = {(step + 1, id) for step, id in isolated}
        assert not since & set(result.infections["step", "source"].rows())


@given(campuses(additions=False, lattices=["square"]), seeds)
def test_a_certain_disease_reaches_just_the_window_of_its_own_room(campus, seed):
    result = campus.replace(disease=staged(beta=1, steps=2), cap=1, steps=5).run(seed)
    rows = result.places.partition_by("step")
    for step in range(1, 6):
        cells = rows[step]["row", "column"].to_numpy()
        gaps, room = np.abs(cells[:, None] - cells), rooms(campus)[tuple(cells.T)]
        near = (gaps.max(2) if campus.window == "square" else gaps.sum(2)) <= campus.radius
        near &= room[:, None] == room
        before = rows[step - 1]["state"].to_numpy()
        reached = np.flatnonzero(near[before == "ill"].any(0) & (before == "susceptible"))
        new = result.infections.filter(step=step)
        assert new["target"].to_list() == reached.tolist()
        assert near[new["source"], new["target"]].all()
        assert np.array_equal(new["row", "column"].to_numpy(), cells[reached])


@pytest.mark.parametrize("ill", [30_000, 70_000])
def test_on_a_large_map_too_whichever_side_is_the_fewer(ill):
    options = {"people": 100_000, "initial_infected": ill, "cap": 1, "steps": 2, "record_every": 1}
    campus = ec.Campus(map={"rows": 1400, "columns": 1700}, disease=staged(beta=1), **options)
    result = campus.run(1, threads=1)
    assert_same_run(result, campus.run(1, threads=3))
    rows = result.places.partition_by("step")
    for step in 1, 2:
        cells, before = rows[step]["row", "column"].to_numpy(), rows[step - 1]["state"].to_numpy()
        gaps = spatial.KDTree(cells[before == "ill"]).query(cells, p=np.inf)[0]
        reached = np.flatnonzero((gaps <= 1) & (before == "susceptible"))
        assert len(reached) > 1000
        assert result.infections.filter(step=step)["target"].to_list() == reached.tolist()


@pytest.mark.parametrize(
    ("ill", "options", "chance"),
    [
        (1, {}, 0.2),
        (2, {}, 0.4),
        (9, {}, 0.9),
        (9, {"cap": 0.5}, 0.5),
        (2, {"infection_rule": "independent"}, 0.36),
        (
            9,
            {"policies": [{"kind": "vaccination", "share": 1, "susceptibility_factor": 0.5}]},
            0.45,
        ),
        (2, {"policies": [{"kind": "scale_beta", "factor": 0.25}]}, 0.1),
        (1, {"infection_table": [4, 1]}, 0.8),
        (2, {"infection_table": [4, 1]}, 0.2),
        (9, {"infection_table": [1, 1.5]}, 0.3),
        (3, {"infection_table": {2: 1, 6: 5}}, 0.4),
        (1, {"infection_table": {2: 1}}, 0.1),
        (2, {"infection_table": [1, 70]}, 0.9),
        (2, {"infection_table": [1, 4], "policies": [{"kind": "scale_beta", "factor": 0.5}]}, 0.4),
    ],
)
def test_people_on_one_cell_each_count(ill, options, chance):
    values = {"map": [[0]], "people": 20_000 + ill, "initial_infected": ill, "steps": 1}
    infections = (
        ec.Campus(disease=staged(beta=0.2), **values, **options).run(1).infections.drop_nulls()
    )
    assert_share(infections.height, 20_000, chance)
    assert_share(infections["source"].unique_counts()[0], infections.height, 1 / ill)


def test_in_a_table_people_count_by_their_infectiousness():
    disease = staged(beta=0.2).replace(**{"states.ill.infectiousness": 0.5})
    values = {"map": [[0]], "people": 20_003, "initial_infected": 3, "steps": 1}
    result = ec.Campus(disease=disease, infection_table=[1, 4, 0], **values).run(1)
    assert_share(result.series["new_infections"][1], 20_000, 0.2 * 2.5)


def test_a_table_may_be_a_list_a_dict_a_frame_or_a_file(tmp_path):
    (tmp_path / "f.csv").write_text("n,f(n)\n2,1.5\n0,0\n1,1\n")
    columns = {"n": [1, 2], "f": [1.0, 1.5]}
    for table in [1, 1.5], np.array([1, 1.5]), {"2": 1.5, 1: 1}, columns, pl.DataFrame(columns):
        assert ec.Campus(infection_table=table).infection_table == {1: 1, 2: 1.5}
    campus = ec.Campus(infection_table=tmp_path / "f.csv")
    assert campus.replace(**{"infection_table.2": 3}).infection_table == {1: 1, 2: 3}


def numpy_twin(walls, people, steps, rng):
    blocked = np.pad(walls, 1, constant_values=True)
    cells = rng.choice(np.argwhere(~blocked), people)
    state = (np.arange(people) < 6).astype(int)
    for _ in range(steps):
        wanted = cells + rng.integers(-1, 2, cells.shape)
        cells = np.where(blocked[tuple(wanted.T)][:, None], cells, wanted)
        load = np.zeros(blocked.shape)
        np.add.at(load, tuple(cells.T), np.array([0, 0, 0.5, 1, 0])[state])
        chance = np.minimum(0.3 * signal.convolve2d(load, AROUND, "same")[tuple(cells.T)], 0.9)
        draw, before = rng.random(people), state.copy()
        state[(before == 0) & (draw < chance)] = 1
        state[(before == 1) & (draw < 0.3)] = 3
        state[(before == 1) & (draw < 0.3 * 0.4)] = 2
        state[(before == 2) & (draw < 0.15 + 0.1)] = 4
        state[(before == 2) & (draw < 0.15)] = 3
        state[(before == 3) & (draw < 0.1)] = 4
        yield np.bincount(state, minlength=5)


def test_the_basic_rules_agree_in_distribution_with_a_numpy_twin():
    rng = np.random.default_rng(1)
    walls = rng.random((25, 40)) < 0.2
    disease = SEAIR.replace(asymptomatic_infectiousness=0.5)
    campus = ec.Campus(map=walls, people=400, initial_infected=6, disease=disease, steps=60)
    ours = ec.ensemble(campus, 400, seed=1).series[STATES].to_numpy().reshape(400, 61, 5)[:, 5::10]
    theirs = np.array([list(numpy_twin(walls, 400, 60, rng)) for _ in range(400)])[:, 4::10]
    assert_same_mean(ours, theirs)
    assert_same_mean((ours - ours.mean(0)) ** 2, (theirs - theirs.mean(0)) ** 2)


def test_the_cap_holds_at_every_age():
    crowd = ec.Campus(
        map={"rows": 1, "columns": 1},
        people=40_000,
        initial_infected=0,
        steps=2,
        cap=0.5,
        draw_ages=True,
        disease=ec.diseases.covid(beta=10),
        policies=ec.policies.Importation(count=20, infectious=True),
    )
    people = crowd.run(seed=1).people
    for ages in pl.col("age") < 10, pl.col("age") >= 70:
        infected = people.filter(ages)["state"] != "susceptible"
        assert infected.mean() == pytest.approx(0.5, abs=4 * 0.5 / len(infected) ** 0.5)


def test_contacts_that_are_cut_still_count_in_the_n_of_a_table():
    disease = ec.diseases.seair(beta=0.8, progression=1, asymptomatic_share=0)
    crowd = ec.Campus(map=["."], people=4020, initial_infected=20, steps=2, disease=disease)
    for table in [1], {15: 0, 20: 1}:
        cut = crowd.replace(
            infection_table=table, policies=[{"kind": "scale_beta", "factor": 0, "share": 0.5}]
        )
        assert_share(cut.run(1).series["new_infections"][2], 4000, 0.4)
