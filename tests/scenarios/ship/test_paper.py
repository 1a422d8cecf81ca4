"""The paper's twelve cases, and its comparison with the Diamond Princess."""

import numpy as np
import pytest

import diamond_princess
import epicore as ec
import ship_cases
from checks import SIGMAS, standard_error


def test_the_preset_is_the_twelfth_case_from_day_1_with_fewer_passengers_and_a_lower_beta():
    preset = ec.load_scenario("diamond-princess")
    ours, twelfth = preset.response, ec.Ship(response=ship_cases.response(12)).response
    assert ours.active_passengers < twelfth.active_passengers
    assert preset.disease.beta * ours.beta_factor < ec.Ship().disease.beta
    lowered = {"active_passengers": ours.active_passengers, "beta_factor": ours.beta_factor}
    assert ours == twelfth.replace(start=1, active_crew=None, **lowered)
    assert preset.decks == ec.Ship().decks


def test_the_presets_mean_is_within_six_tenths_of_a_point_and_its_median_run_is_not():
    errors = diamond_princess.errors(ec.load_scenario("diamond-princess"), seed=2020)
    assert errors["mean curve"] < 0.6
    # The medians of five sets of 1,000 runs had this mean and standard deviation.
    assert errors["median run"] == pytest.approx(4.6, abs=SIGMAS * 0.22)


@pytest.mark.parametrize(
    ("movement", "cases", "runs"),
    [
        ("random_walk", (3, 2, 1), 240),
        ("fixed", (4, 5, 6), 300),
        ("fixed", (7, 8, 9), 60),
        ("random_walk", (7, 8, 9), 60),
        ("random_walk", (10, 11, 12), 60),
    ],
)
def test_each_stronger_case_of_a_study_infects_fewer(movement, cases, runs):
    # With several seeds, runs differ less by luck.
    ship = ec.Ship(movement=movement, initial_infected=10)
    arms = {str(case): ship.replace(response=ship_cases.response(case)) for case in cases}
    table = ec.compare(arms, runs, seed=1, columns=[]).runs
    for gain in -np.diff(table["infections"].to_numpy().reshape(3, -1), axis=0):
        assert gain.mean() > SIGMAS * standard_error(gain)


def test_the_example_pairs_its_cases():
    found = dict(ship_cases.study(ec.Ship(), runs=4)["measure", "mean"].rows())
    assert found["9 less 7"] == pytest.approx(found["percent 9"] - found["percent 7"])
    assert found["percent 12"] < found["percent 0"]
