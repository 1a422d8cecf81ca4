import pytest
from hypothesis import given

import epicore as ec
from checks import assert_same_run
from worlds import seeds
from worlds.campus import campuses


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
        open_field.replace(lattice="hexagonal", infection_table=[1, 1.2], **busy),
    ):
        assert_same_run(campus.run(1, threads=1), campus.run(1, threads=3))


OPTIONS = ec.Campus(
    map=["......###", "..#...###", "......###"],
    lattice="hexagonal",
    people=40,
    infection_table={1: 1, 3: 1.5},
    attractors=[{"cell": (0, 0)}],
    gates=[{"cell": (2, 5), "admission": 0.5, "vaccinated": {"share": 0.5}}],
    ward={"cell": (1, 8), "compliance": 0.8},
    will={"keep_pull": True},
    disease=ec.diseases.seair(beta=0.1),
    steps=40,
)


def test_all_options_together_hold_in_files_saves_forks_and_studies(tmp_path):
    (tmp_path / "campus.toml").write_text(OPTIONS.to_toml(comments=True))
    assert ec.load_scenario(tmp_path / "campus.toml") == OPTIONS
    whole, halfway = OPTIONS.run(1), OPTIONS.start(1).advance(20)
    halfway.save(tmp_path / "campus.ckpt")
    for simulation in halfway.fork(), ec.load_simulation(tmp_path / "campus.ckpt"):
        assert_same_run(simulation.advance().result(), whole)
    study = ec.ensemble(OPTIONS, 2, seed=1).series
    assert [name for name in study.columns if name in whole.series] == whole.series.columns
    assert ec.ensemble(OPTIONS, 2, seed=1, by="obeys").series["obeys"].n_unique() == 2
    with pytest.raises(ec.ParameterError, match="left out for the mean field"):
        OPTIONS.replace(ward=None).mean_field()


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
        ({"ward": {"cell": (500, 0)}}, r"ward.cell = \(500, 0\): must be on the map"),
        ({"lattice": "hexagonal", "window": "diamond"}, "window = 'diamond': must be left out"),
        ({"gates": [{"cell": (0, 0), "vaccinated": {"share": 1}}]}, "gates.0.admission = 0"),
        ({"infection_table": [1], "infection_rule": "independent"}, "must be additive"),
        ({"infection_table": []}, "infection_table = .*at least one n"),
        ({"infection_table": 3}, "infection_table = 3: must be a list"),
        ({"infection_table": [1, -1]}, "infection_table.2 = -1"),
        ({"infection_table": {0: 1, 1: 1}}, "infection_table.0 = 1.*without a source"),
        ({"infection_table": {"n": [1, 1], "f": [1, 2]}}, "only once"),
    ],
)
def test_a_wrong_campus_is_refused_with_its_place(values, message):
    with pytest.raises(ec.InputError, match=message):
        ec.Campus(**values)
