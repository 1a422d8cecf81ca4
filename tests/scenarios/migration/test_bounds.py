"""Bounds that follow the values, and the warning for those that do not."""

import warnings

import pytest

import epicore as ec
from worlds.migration import on_one_spot

GROWING = ec.Migration(
    cities=on_one_spot("AB", population=[50_000] * 2, beds=[4, 5]),
    factors={"beds": {"feedback": {"kind": "per_capita", "growth": 0.01}}},
    willingness=0.002,
    steps=60,
)
FOLLOWING = GROWING.replace(**{"factors.beds.bounds": "follow"})


def said(call):
    with warnings.catch_warnings(record=True, action="always") as caught:
        call()
    return [str(warning.message) for warning in caught]


def changed(values, to, **factor):
    """Three cities whose factor takes other values in step 2."""
    events = [
        {"start": 2, "cities": city, "factor": "beds", "value": value}
        for city, value in zip("ABC", to, strict=True)
    ]
    cities = on_one_spot("ABC", population=[100] * 3, beds=values)
    return ec.Migration(cities=cities, factors={"beds": factor}, events=events, steps=3)


def scores(scenario):
    return scenario.run(1).attraction["attraction"][-3:].to_list()


def test_growth_that_ends_all_flows_is_warned_of_and_bounds_that_follow_keep_them():
    with pytest.warns(UserWarning, match="factors.beds.bounds = 'follow'") as caught:
        end = GROWING.run(1).flows["step"].max()
    assert [(w.filename, str(w.message).split(",")[0]) for w in caught] == [
        (__file__, f"in step {end + 1}")
    ]
    assert FOLLOWING.run(1).flows["step"].n_unique() == 60 > end


def test_a_run_warns_once_however_it_is_stepped_forked_or_saved(tmp_path):
    simulation = GROWING.start(1)
    assert len(said(lambda: [simulation.advance(1) for _ in range(50)])) == 1
    simulation.save(tmp_path / "run.ckpt")
    assert not said(lambda: simulation.fork().advance().result().rerun())
    opened = ec.load_simulation(tmp_path / "run.ckpt")
    assert len(said(opened.advance)) == 1


@pytest.mark.parametrize(
    "study",
    [
        lambda: ec.ensemble(GROWING, 6, seed=1),
        lambda: ec.compare({"following": FOLLOWING, "fixed": GROWING}, runs=3, seed=1),
        lambda: ec.sweep(GROWING, {"willingness": [0.001, 0.002]}, runs=2, seed=1),
    ],
)
def test_a_study_warns_once(study):
    (message,) = said(study)
    assert "with seed" in message
    assert "factors.beds.bounds = 'follow'" in message


@pytest.mark.parametrize(
    ("scenario", "warns"),
    [
        (changed([1, 2, 3], [1, 4, 5]), True),
        (changed([1, 2, 3], [1, 0, 3]), True),
        (changed([2, 2, 2], [2, 3, 4]), True),
        (changed([1, 2, 3], [0, 2, 9]), False),
        (changed([1, 2, 3], [1, 9, 9]), False),
        (changed([2, 2, 2], [1, 2, 3]), False),
        (changed([1, 8, 9], [2, 7, 9], bounds=(0, 5)), False),
        (changed([1, 2, 9], [1, 7, 9], bounds=(0, 5)), True),
        (changed([1, 2, 3], [1, 4, 5]).replace(**{"groups.everyone.weights": {}}), False),
        (changed([1, 2, 3], [1, 4, 5], bounds="follow"), False),
    ],
)
def test_only_values_that_left_the_bounds_and_hide_a_difference_are_warned_of(scenario, warns):
    assert len(said(lambda: scenario.run(1))) == warns


def test_the_invented_region_stays_silent():
    for scenario in ec.Migration(), ec.load_scenario("migration"):
        assert not said(lambda own=scenario: (own.run(1), ec.ensemble(own, 20, seed=1)))


@pytest.mark.parametrize(
    ("to", "scale", "expected"),
    [
        ([-50, 350, 50], "linear", [0, 1, 0.25]),
        ([1000, 10, 100], "log", [1, 0, 0.5]),
        ([0.3, 0.1 + 0.2, 0.3], "linear", [0.5] * 3),
    ],
)
def test_bounds_that_follow_are_the_least_and_greatest_of_each_step(to, scale, expected):
    assert scores(changed([1, 2, 3], to, bounds="follow", scale=scale)) == pytest.approx(expected)


def test_a_value_below_a_log_scale_scores_0_and_is_warned_of():
    with pytest.warns(UserWarning, match="factors.beds.scale = 'linear'"):
        assert scores(changed([1, 2, 3], [0, 2, 8], bounds="follow", scale="log")) == [0, 0, 1]
