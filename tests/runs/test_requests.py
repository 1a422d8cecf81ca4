"""Whatever is asked for acts, warns or is refused."""

import copy
import re

import numpy as np
import polars as pl
import pytest

import epicore as ec
from epicore._base.errors import unknown
from epicore._base.idle import asked
from epicore._runs.result import frames_of
from epicore._runs.scenario import blueprint
from epicore._scenarios.presets import PRESETS
from epicore.policies import ScaleBeta, Testing, Tracing, Vaccination
from warned import only_warning
from worlds.small import SMALL_BORDER, SMALL_SIR

SHIP = ec.Ship(decks=[{"passengers": 60, "crew": 20}] * 2, initial_infected=5, steps=6)
CAMPUS = ec.Campus(map={"rows": 9, "columns": 9}, people=40, steps=9)
CITIES = {"name": ["A", "B"], "population": [900, 500], "x": [0, 9], "y": [0, 0], "pay": [1, 2]}
MIGRATION = ec.Migration(cities=CITIES, factors={"pay": "pull"}, steps=5)
PAIRS = {"origin": ["A", "B"], "destination": ["B", "A"], "value": [5, 9]}


@pytest.mark.parametrize("name", ["scenario", "seed", "steps", "step", "policies", "disease"])
def test_a_simulation_and_a_result_refuse_what_would_only_mislabel_them(name, tmp_path):
    simulation = SMALL_SIR.start(1).advance(3)
    for subject, advice in (simulation, "fork.*set_edge_beta"), (simulation.result(), "replace"):
        with pytest.raises(ec.ParameterError, match=f"{name} cannot be set.*{advice}"):
            setattr(subject, name, 2)
        with pytest.raises(AttributeError):
            delattr(subject, name)
    simulation.save(tmp_path / "saved")
    result = ec.load_simulation(tmp_path / "saved").advance().result()
    assert result.series.equals(SMALL_SIR.run(1).series)


def test_a_result_takes_a_users_notes_and_warns_of_a_frame_that_is_replaced():
    result = SMALL_SIR.run(1)
    result.label = "first try"
    assert copy.copy(result).seed == 1
    with only_warning("series is now a frame that the run did not make"):
        result.series = result.series.head(3)


def test_a_scenario_points_to_replace_and_checks_its_copies():
    with pytest.raises(ec.ParameterError, match=r"replace\(steps=...\)"):
        SMALL_SIR.steps = 3
    assert SMALL_SIR.model_copy(update={"steps": 3}) == SMALL_SIR.replace(steps=3)
    with pytest.raises(ec.ParameterError, match="did you mean 'steps'"):
        SMALL_SIR.model_copy(update={"step": 3})


@pytest.mark.parametrize("value", [True, np.True_, 2.6])
@pytest.mark.parametrize(
    "call",
    [
        lambda value: ec.Outbreak(steps=value),
        lambda value: ec.Outbreak(initial_infected=value),
        lambda value: ec.Outbreak(network={"seed": value}),
        lambda value: ec.Ship(initial_infected={"crew": value}),
        lambda value: ec.Border(regions={"A": value, "B": 9}),
        lambda value: ec.Campus(gates=[{"cell": (1, value)}]),
        lambda value: ec.Border(travel={"stay": value}),
        lambda value: Testing(start=value),
        lambda value: Tracing(quarantine=value),
        lambda value: ec.policies.Importation(count=1, steps=[value]),
        lambda value: SMALL_SIR.run(value),
        lambda value: SMALL_SIR.run(1, threads=value),
        lambda value: SMALL_SIR.start(1).advance(value),
        lambda value: ec.ensemble(SMALL_SIR, value),
    ],
)
def test_a_whole_number_is_never_rounded_or_made_of_true(call, value):
    with pytest.raises(ec.ParameterError):
        call(value)


def test_other_booleans_in_place_of_numbers_keep_their_meaning_and_warn():
    with only_warning("^share takes a number, so True is read as 1"):
        assert Vaccination(share=True) == Vaccination(share=1)
    with only_warning("^probability.work takes a number, so False is read as 0"):
        Tracing(probability={"work": False})
    with only_warning("^delay takes a number"):
        ec.Outbreak(policies=[{"kind": "testing", "delay": False}])
    assert ec.Migration(threshold=False).threshold is None


def test_text_for_a_switch_is_read_and_not_taken_for_true():
    assert SMALL_SIR.to_toml(comments="false") == SMALL_SIR.to_toml()
    with pytest.raises(ec.ParameterError, match="progress = 'maybe'"):
        SMALL_SIR.run(1, progress="maybe")


@pytest.mark.parametrize(
    ("base", "path", "value"),
    [
        (SHIP.replace(movement="fixed"), "minimum_energy", 0.9),
        (SHIP.replace(movement="fixed", crew_range=9), "contact_range", 30),
        (SHIP.replace(decks=SHIP.decks[:1]), "deck_height", 90),
        (SHIP, "layers.cross_service", 9),
        (SHIP, "response", {"start": 7, "beta_factor": 0}),
        (SHIP.replace(response={"start": 1, "beta_factor": 0.9}), "response.crew_degree", 11),
        (CAMPUS, "speed", 9),
        (CAMPUS, "day", 3),
        (CAMPUS.replace(radius=0), "window", "diamond"),
        (CAMPUS.replace(will={}), "will.particles", 3),
        (CAMPUS.replace(attractors=[{"cell": (1, 1)}]), "attractors.0.dwell", 3),
        (CAMPUS.replace(gates=[{"cell": (1, 1)}]), "gates.0.states", {"exposed": 1}),
        (SMALL_BORDER, "travel.layers.cross_household.degree", 50),
        (MIGRATION, "retry", True),
        (MIGRATION, "smoothing", 1),
        (MIGRATION, "step_length", "year"),
        (MIGRATION, "ties", PAIRS),
        (MIGRATION, "groups.everyone.priority", 2),
        (MIGRATION.replace(cost_sensitivity=0), "costs", {"visa": PAIRS}),
        (MIGRATION, "events", [{"start": 6, "factor": "pay", "value": 0}]),
    ],
)
def test_an_option_that_others_leave_idle_warns_and_indeed_changes_nothing(base, path, value):
    with only_warning(f"^{re.escape(path)}[^\n]*$"):
        result = base.replace(**{path: value}).run(1)
    for name, frame in frames_of(base.run(1)).items():
        assert getattr(result, name).equals(frame)


def test_a_sweep_of_an_idle_option_warns_once_even_through_its_default():
    with only_warning("^speed has no effect"):
        ec.sweep(CAMPUS, {"speed": [1.5, 2, 3]}, 1, 1)


def test_a_sweep_does_not_repeat_a_warning_for_each_point():
    with only_warning("will moves nobody"):
        still = CAMPUS.replace(movement="fixed", will={})
    ec.sweep(still, {"radius": [1, 2]}, 1, 1)
    with only_warning("will moves nobody"):
        ec.sweep(CAMPUS.replace(will={}), {"radius": [1, 2], "movement": ["fixed"]}, 1, 1)


@pytest.mark.parametrize("name", PRESETS)
def test_a_preset_is_silent(name):
    assert asked(blueprint(ec.load_scenario(name)).idle()) == []


def fit(**options):
    small = {"trials": 2, "runs": 1, "final_runs": 1, "posterior_runs": 0}
    observed = {"step": [9], "infected": [30]}
    return ec.calibrate(SMALL_SIR, observed, {"disease.beta": (0, 1)}, **small | options)


TWICE = {"policies.0.factor": 0.2, "policies.scale_beta.factor": 0.3}
STABLE = MIGRATION.replace(willingness=0, stability={})


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: fit(dispersion=3), "dispersion has no effect"),
        (lambda: fit(loss=lambda a, b: abs(a - b).sum(), weights={"infected": 2}), "weights are"),
        (
            lambda: ec.sweep(SMALL_SIR, {"steps": [2]}, 1, outcomes=["peak"], columns=["infected"]),
            "outcomes has no effect",
        ),
        (lambda: ec.ensemble(SHIP, 1, by={"role": [0, 5]}), "bands have no effect"),
        (lambda: ec.ensemble(MIGRATION, 1, by={"city": [0, 5]}), "bands have no effect"),
        (lambda: ec.ensemble(SHIP, 1).quantiles([]), "levels is empty"),
        (lambda: SMALL_SIR.replace(policies=[ScaleBeta(factor=1)]).replace(**TWICE), "same value"),
        (lambda: STABLE.start(1).advance().advance(5), "takes no more steps"),
        (lambda: CAMPUS.start(1).set_edge_beta("neighbourhood", beta=0), "has no edges"),
        (lambda: SMALL_SIR.start(1).set_edge_beta("work", [4, 4], beta=[0, 1]), "edge 4 is given"),
        (lambda: SMALL_SIR.run(1).offspring(start=9, stop=3), "nobody is counted"),
    ],
)
def test_an_argument_that_is_dropped_warns(call, words):
    with only_warning(words):
        call()


def test_a_response_without_values_warns_and_indeed_changes_nothing():
    with only_warning("^response changes nothing"):
        result = SHIP.replace(response={"start": 1}).run(1)
    assert result.infections.equals(SHIP.run(1).infections)


def test_arms_whose_names_read_alike_are_not_merged():
    with pytest.raises(ec.ParameterError, match="names that differ"):
        ec.compare({0: SHIP, 1: SHIP, "1": SHIP}, 2)


def test_an_error_with_nothing_to_choose_from_gives_a_way_out():
    assert unknown("group", "a", []).endswith("leave it out or add it first")
    bare = SMALL_SIR.replace(network={"kind": "random", "people": 50})
    aimed = bare.replace(policies=[Testing(target={"age": [0, 50]})])
    for call in aimed.run, lambda: ec.ensemble(bare, 1, by="age"):
        with pytest.raises(ec.InputError, match=r"no attributes.*draw_ages"):
            call()
    aimed.replace(draw_ages=True).run(1)


@pytest.mark.parametrize("name", ["cases", "infected"])
def test_a_forecast_shows_observations_over_the_expression_that_they_were_fitted_to(name):
    observed = pl.DataFrame({"step": [4, 9], name: [2.0, 5.0], "ill": [12.0, 20.0]})
    columns = {name: pl.col("cumulative_infections").diff().fill_null(0) / 2, "ill": "infectious"}
    scenario, small = SMALL_SIR.replace(steps=9), {"trials": 2, "runs": 1, "final_runs": 1}
    bounds = {"disease.beta": (0.01, 0.05)}
    calibration = ec.calibrate(
        scenario, observed, bounds, columns=columns, posterior_runs=200, seed=1, **small
    )
    forecast = calibration.forecast(5)
    derived, direct = forecast.plot().axes
    halves = forecast.series.group_by("step").agg(pl.median("new_infections") / 2).sort("step")
    assert list(derived.lines[0].get_ydata()) == [0, *halves["new_infections"][1:]]
    assert [list(axes.lines[1].get_ydata()) for axes in (derived, direct)] == [[2, 5], [12, 20]]
    assert forecast.series.columns == ["run", *scenario.run(1).series.columns]
