import warnings

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from polars.testing import assert_frame_equal
from scipy import ndimage, signal, spatial

import epicore as ec
from checks import assert_mean, assert_same_mean, assert_same_run, assert_share
from worlds import seeds, staged

STATES = ["susceptible", "exposed", "asymptomatic", "symptomatic", "recovered"]
SEAIR = ec.diseases.seair(beta=0.3, progression=0.3)
AROUND = np.ones((3, 3))


@st.composite
def campuses(draw, additions=True):
    shape = draw(st.integers(3, 12)), draw(st.integers(13, 24))
    walls = np.random.default_rng(draw(seeds)).random(shape) < draw(st.floats(0, 0.6))
    walls |= draw(arrays(bool, (1, shape[1]), fill=st.just(False)))
    walls[0, :3] = False
    cell = st.sampled_from([tuple(cell) for cell in np.argwhere(~walls).tolist()])
    values = {
        "radius": draw(st.integers(0, 3)),
        "window": draw(st.sampled_from(["square", "diamond"])),
    }
    if additions:
        gate = {"admission": 0.4, "states": {"symptomatic": 0.3, "recovered": 0.2}}
        values |= {
            "attractors": [{"cell": own} for own in draw(st.lists(cell, max_size=2))],
            "routing": draw(st.booleans()),
            "gates": [
                gate | {"cell": own} for own in draw(st.lists(cell, max_size=2, unique=True))
            ],
            "ward": draw(
                st.sampled_from([None, {"rate": 0.3}, {"rate": 0.3, "recover_outside": False}])
            ),
            "will": draw(st.sampled_from([None, {}, {"solver": "swarm", "iterations": 2}])),
        }
    with warnings.catch_warnings(action="ignore"):
        return ec.Campus(
            map=walls,
            people=60,
            initial_infected=3,
            disease=SEAIR,
            steps=25,
            record_every=1,
            **values,
        )


@given(campuses(), seeds)
def test_nobody_is_in_a_wall_off_the_map_or_through_a_wall(campus, seed):
    walls = campus.map.walls
    places = campus.run(seed).places.drop_nulls("row").sort("id", "step")
    rows, columns = places["row"].to_numpy(), places["column"].to_numpy()
    assert rows.min() >= 0
    assert columns.min() >= 0
    assert not walls[rows, columns].any()
    longest = 3 if campus.attractors else 1
    moves = places.select(
        pl.col("row", "column").shift().over("id").name.prefix("from "), "row", "column"
    )
    for from_row, from_column, row, column in moves.drop_nulls().unique().rows():
        # A walk exists that stays within the rectangle of the move.
        box = np.zeros_like(walls)
        box[
            min(row, from_row) : max(row, from_row) + 1,
            min(column, from_column) : max(column, from_column) + 1,
        ] = 1
        rooms = ndimage.label(box & ~walls, AROUND)[0]
        assert rooms[row, column] == rooms[from_row, from_column]
        assert max(abs(row - from_row), abs(column - from_column)) <= longest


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


@given(campuses(), seeds)
def test_a_sealed_room_stays_clean_and_the_ward_infects_nobody(campus, seed):
    result = campus.run(seed)
    rooms = ndimage.label(~campus.map.walls, AROUND)[0]
    cells = {
        (step, id): cell for step, id, *cell in result.places["step", "id", "row", "column"].rows()
    }
    seeded = set()
    for _, source, _, _, row, column in result.infections.rows():
        if source is None:
            seeded.add(rooms[row, column])
        else:
            assert rooms[row, column] in seeded
    if campus.ward:
        isolated = result.series_by("id").filter(isolated=1)["step", "id"].rows()
        assert all(cells[pair] == [None, None] for pair in isolated)
        assert not set(isolated) & set(result.infections["step", "source"].rows())


@given(campuses(additions=False), seeds)
def test_a_certain_disease_reaches_just_the_window_of_its_own_room(campus, seed):
    result = campus.replace(disease=staged(beta=1, steps=2), cap=1, steps=5).run(seed)
    rows = result.places.partition_by("step")
    rooms = ndimage.label(~campus.map.walls, AROUND)[0]
    for step in range(1, 6):
        cells = rows[step]["row", "column"].to_numpy()
        gaps, room = np.abs(cells[:, None] - cells), rooms[tuple(cells.T)]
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


@given(campuses(), seeds)
def test_the_same_seed_gives_the_same_frames_on_any_threads(campus, seed):
    assert_same_run(campus.run(seed, threads=1), campus.run(seed, threads=3))


def test_threads_change_nothing_on_a_campus_large_enough_to_use_them():
    open_field = ec.Campus(
        map={"rows": 700, "columns": 900}, people=120_000, initial_infected=900, steps=30
    )
    busy = {"attractors": [{"cell": (300, 300), "range": 200}], "ward": {"rate": 0.1}}
    for campus in (
        open_field,
        open_field.replace(gates=[{"cell": (300, 300), "admission": 1}], **busy),
    ):
        assert_same_run(campus.run(1, threads=1), campus.run(1, threads=3))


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
    ],
)
def test_people_on_one_cell_each_count(ill, options, chance):
    values = {"map": [[0]], "people": 20_000 + ill, "initial_infected": ill, "steps": 1}
    infections = (
        ec.Campus(disease=staged(beta=0.2), **values, **options).run(1).infections.drop_nulls()
    )
    assert_share(infections.height, 20_000, chance)
    assert_share(infections["source"].unique_counts()[0], infections.height, 1 / ill)


def test_the_nine_moves_are_equally_likely_and_independent_between_steps():
    campus = ec.Campus(map={"rows": 30_000, "columns": 3000}, people=90_000, initial_infected=0)
    cells = campus.replace(steps=2, record_every=1).run(1).places["row", "column"].to_numpy()
    first, second = (np.diff(cells.reshape(3, -1, 2), axis=0) + 1) @ [3, 1]
    for pairs in first * 9 + second, first[::2] * 9 + first[1::2]:
        for count in np.bincount(pairs):
            assert_share(count, len(pairs), 1 / 81)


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


def mixed(scale, **ward):
    rates = {"beta": 0.1, "progression": 0.3, "onset": 0.15, "asymptomatic_recovery": 0.1}
    rates = {name: rate * scale for name, rate in (rates | {"symptomatic_recovery": 0.1}).items()}
    return ec.Campus(
        map={"rows": 150, "columns": 200},
        people=20_000,
        initial_infected=400,
        disease=ec.diseases.seair(asymptomatic_infectiousness=0.6, **rates),
        ward={"rate": 0.1 * scale, **ward},
        movement="well_mixed",
        steps=50 / scale,
    )


@pytest.mark.parametrize("recover_outside", [True, False])
def test_a_well_mixed_campus_approaches_the_equations_as_its_rates_fall(recover_outside):
    def gap(scale):
        campus, columns = mixed(scale, recover_outside=recover_outside), [*STATES, "isolated"]
        mean = ec.ensemble(campus, 4, seed=1).mean()[columns]
        return np.abs((mean - campus.mean_field().solve()[columns]).to_numpy()).max() / 20_000

    coarse, fine = gap(1), gap(0.1)
    assert fine < min(0.02, coarse / 3)


def test_the_mean_field_has_the_final_size_of_theory_and_fitting_recovers_its_rates():
    truth = ec.MeanField(contact_rate=0.3, progression=0.2, isolation_rate=0.05, steps=600)
    solution = truth.solve()
    infectious_time = 0.4 / 0.25 + (0.6 + 0.4 * 0.15 / 0.25) / 0.15
    left = solution["susceptible"][-1] / 12_010
    assert left == pytest.approx(
        12_000 / 12_010 * np.exp(-0.3 * infectious_time * (1 - left)), 1e-5
    )
    names = ["contact_rate", "progression", "isolation_rate"]
    fitted = truth.replace(**dict.fromkeys(names, 0.4)).fit(solution.gather_every(7), names)
    assert dict(fitted) == pytest.approx(dict(truth), rel=1e-3)

    campus = mixed(0.1)
    guess = campus.mean_field().replace(**dict.fromkeys(names, 0.1))
    assert dict(guess.fit(campus.run(1).series, names)) == pytest.approx(
        dict(campus.mean_field()), rel=0.1
    )


U_SHAPE = np.zeros((30, 41), bool)
U_SHAPE[5:25, 25] = U_SHAPE[5, 10:25] = U_SHAPE[24, 10:25] = True
HEALTHY = ec.Campus(map=U_SHAPE, people=400, initial_infected=0, steps=250, record_every=50)


def near(result, cell, step=250):
    cells = result.places.filter(step=step)["row", "column"].to_numpy()
    return np.abs(cells - cell).max(1) <= 8


def test_with_routing_people_reach_an_attractor_behind_a_u_shaped_wall():
    campus = HEALTHY.replace(attractors=[{"cell": (15, 35)}])
    assert near(campus.run(1), (15, 35)).mean() > 0.97
    assert near(campus.replace(routing=False).run(1), (15, 35)).mean() < 0.8


def test_an_attracted_move_follows_its_formula_within_range_only():
    attractors = [{"cell": (4999, 0), "range": 3000}]
    campus = ec.Campus(
        map={"rows": 5000, "columns": 1}, people=60_000, attractors=attractors, steps=1
    )
    wide = campus.replace(map={"rows": 5000, "columns": 400}, routing=False, record_every=1)
    before, after = wide.run(1).places["row", "column"].to_numpy().reshape(2, -1, 2)
    away = [4999, 0] - before
    distance, down = np.hypot(*away.T), (after - before)[:, 0]
    inside = (distance <= 3000) & (before[:, 1] > 3) & (before[:, 1] < 396) & (away[:, 0] > 3)
    rng = np.random.default_rng(1)
    pull = rng.random(inside.sum()) * (away[:, 0] / distance)[inside]
    expected = np.round(1.5 * (0.9 * rng.integers(-1, 2, inside.sum()) + pull))
    assert_same_mean(down[inside, None] == range(-1, 4), expected[:, None] == range(-1, 4))
    assert_mean(down[distance > 3000], 0)


def test_of_several_attractors_the_nearest_by_path_is_followed():
    walls = np.zeros((3, 200), bool)
    walls[1, :199] = True
    attractors = [{"cell": (0, 0)}, {"cell": (2, 60)}]
    result = ec.Campus(
        map=walls, people=300, attractors=attractors, steps=900, record_every=900
    ).run(1)
    first, last = result.places.partition_by("step")
    sure = (first["column"] < 100).to_numpy()
    assert np.array_equal(first["row"].to_numpy()[sure], last["row"].to_numpy()[sure])


def test_a_timetable_moves_each_group_in_a_repeating_day_and_along_a_track():
    west, east = (15, 3), (15, 35)
    attractors = [
        {"cell": west, "hours": [(450, 150)]},
        {"cell": east, "hours": [(150, 450)], "groups": "a"},
        {"track": [west, east], "dwell": 150, "hours": [(150, 450)], "groups": "b"},
    ]
    result = HEALTHY.replace(
        attractors=attractors, groups={"a": 1, "b": 3}, day=600, steps=900
    ).run(1)
    a = (result.people["group"] == "a").to_numpy()
    assert a.sum() == 100
    for step, places in {
        150: (west, west),
        300: (east, west),
        450: (east, east),
        900: (east, west),
    }.items():
        for group, cell in zip((a, ~a), places, strict=True):
            assert near(result, cell, step)[group].mean() > 0.9


def test_an_unreachable_attractor_is_reported():
    with pytest.warns(UserWarning, match=r"\(0, 0\) is unreachable from 2 of the 3 free cells"):
        ec.Campus(map=[".#.."], attractors=[{"cell": (0, 0)}])


def test_gates_admit_at_their_rate_and_let_out_whoever_steps_on_them():
    gate = {"cell": (0, 0), "admission": 0.3, "states": {"exposed": 0.25}}
    campus = ec.Campus(map=[".."], people=9000, gates=[gate], initial_infected=0, steps=4000)
    result = campus.replace(**{"disease.beta": 0}, record_every=4000).run(1)
    assert_share(result.series["entered"][-1], 4000, 0.3)
    assert_share(result.infections.height, result.series["entered"][-1], 0.25)
    assert_share(result.series["left"][1], result.places.filter(step=0, column=1).height, 1 / 9)
    with pytest.raises(ec.ParameterError, match="where there are gates"):
        campus.replace(steps=3).start(1).advance(4)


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


def test_will_lowers_infections_and_the_swarm_is_never_above_greedy():
    campus = ec.Campus(map={"rows": 20, "columns": 30}, people=150, disease=staged(0.1), steps=1)
    for seed in range(20):
        greedy, swarm = (
            campus.replace(will={"solver": s}).run(seed).series["loss"][1]
            for s in ("greedy", "swarm")
        )
        assert 0 < swarm <= greedy
    long = campus.replace(steps=40)
    assert long.replace(will={"compliance": 0}).run(1).infections.equals(long.run(1).infections)
    arms = {"none": long, "will": long.replace(will={})}
    assert ec.compare(arms, 30, seed=1).differences.filter(outcome="infections")["high"][1] < 0


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"map": [[1, 1]]}, "1 x 2 has no free cell"),
        ({"map": [[0, 0], [0]]}, "row 1: has 1 cells, but the first row has 2"),
        ({"map": [[0, 0], [0, 7]]}, "row 1, column 1: 7 must be 0"),
        ({"map": ["..", ".?"]}, r"row 1, column 1: '\?'"),
        ({"map": [".#"], "gates": [{"cell": (0, 1)}]}, r"gates.0.cell = \(0, 1\).*is a wall"),
        ({"attractors": [{"cell": (0, 500)}]}, r"attractors.0 = \(0, 500\): must be on the map"),
        ({"disease": {"kind": "seair", "onset": 0.95}}, r"disease.onset \+ asymptomatic_recovery"),
        (
            {"gates": [{"cell": (0, 0), "states": {"exposed": 0.7, "recovered": 0.7}}]},
            "gates.0.states",
        ),
        ({"attractors": [{"cell": (0, 0), "groups": "x"}]}, "unknown group 'x'"),
        ({"policies": [{"kind": "tracing"}]}, "lasting edges"),
    ],
)
def test_a_wrong_campus_is_refused_with_its_place(values, message):
    with pytest.raises(ec.InputError, match=message):
        ec.Campus(**values)


def test_seeds_that_are_named_start_anywhere():
    cells = ec.Campus(initial_infected=list(range(400)), steps=0).run(seed=1).infections
    for axis in "row", "column":
        assert cells[axis].mean() == pytest.approx(249.5, abs=4 * 500 / (12 * 400) ** 0.5)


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
