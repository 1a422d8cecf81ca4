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
    ):
        assert_same_run(campus.run(1, threads=1), campus.run(1, threads=3))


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
