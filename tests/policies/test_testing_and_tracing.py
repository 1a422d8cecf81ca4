import numpy as np
import polars as pl
import pytest

from checks import assert_share
from epicore.policies import (
    ScaleBeta,
    Testing,
    Tracing,
)
from worlds.policies import staged_outbreak


def steps_with(result, column, person):
    return result.series_by("id").filter(pl.col(column) > 0, id=person)["step"].to_list()


def test_isolation_lasts_from_the_result_until_recovery():
    run = staged_outbreak([(0, 1)], [0], Testing(symptomatic=1, delay=2, start=3)).run(1)
    assert steps_with(run, "isolated", 0) == [5, 6, 7, 8, 9]
    assert run.series["cumulative_diagnoses"].to_list() == [0] * 5 + [1] * 26


def test_a_result_after_recovery_counts_but_isolates_nobody():
    series = staged_outbreak([(0, 1)], [0], Testing(symptomatic=1, delay=15)).run(1).series
    assert (series["cumulative_diagnoses"][-1], series["isolated"].sum()) == (1, 0)


def test_a_target_narrows_testing_and_leaves_its_probability():
    people = {"id": range(40_000), "team": ["a", "b"] * 20_000}
    testing = Testing(symptomatic=0.4, sensitivity=0.5, delay=0, target={"team": "a"})
    run = staged_outbreak([], 40_000, testing, people=people, steps=1).run(1)
    first, second = run.series_by("team").filter(step=1)["cumulative_diagnoses"]
    assert_share(first, 20_000, 0.2)
    assert second == 0


def test_two_testing_policies_are_independent_chances():
    both = Testing(other=0.3, delay=0), Testing(other=0.5, delay=1, stop=2)
    run = staged_outbreak(
        [], 40_000, both[0].replace(stop=2), both[1], people=40_000, symptoms=False
    )
    counts = run.run(1).series["cumulative_diagnoses"]
    assert_share(counts[1], 40_000, 0.3)
    assert_share(counts[-1], 40_000, 1 - 0.7 * 0.5)


def test_isolation_and_quarantine_multiply_transmission():
    # In each chain a case meets a contact, who meets a second case that is never found.
    count = 30_000
    cases, contacts, hidden = np.arange(3 * count).reshape(3, count)
    edges = {"source": np.r_[cases, hidden], "target": np.r_[contacts, contacts]}
    people = {"id": range(3 * count), "found": np.arange(3 * count) < count}
    measures = (
        Testing(symptomatic=1, delay=0, target={"found": True}),
        Tracing(probability=1, delay=0),
    )
    scenario = staged_outbreak(
        edges, np.r_[cases, hidden], *measures, people=people, beta=0.5, steps=1
    )
    new = scenario.run(1).series["new_infections"][1]
    assert_share(new, count, 1 - (1 - 0.5 * 0.2 * 0.3) * (1 - 0.5 * 0.3))


def test_quarantine_runs_from_the_delay_until_14_steps_after_the_latest_result():
    people = {"id": [0, 1, 2], "turn": [1, 0, 2]}
    tests = [Testing(symptomatic=1, start=s, target={"turn": t}) for t, s in ((1, 1), (2, 5))]
    run = staged_outbreak([(0, 1), (1, 2)], [0, 2], *tests, Tracing(probability=1), people=people)
    assert steps_with(run.run(1), "quarantined", 1) == list(range(2 + 2, 6 + 14))


@pytest.mark.parametrize("second", [3, 65_535])
def test_the_longest_quarantine_is_not_cut_short_by_a_shorter_one(second):
    people = {"id": [0, 1, 2], "turn": [1, 0, 2]}
    tests = [Testing(symptomatic=1, start=s, target={"turn": t}) for t, s in ((1, 1), (2, 5))]
    traces = [
        Tracing(probability=1, quarantine=65_535, stop=4),
        Tracing(probability=1, quarantine=second, start=4),
    ]
    run = staged_outbreak([(0, 1), (1, 2)], [0, 2], *tests, *traces, people=people, steps=65_600)
    held = run.run(1).series.filter(quarantined=1)["step"].to_list()
    assert held == list(range(2 + 2, max(2 + 65_535, 6 + second)))


def test_a_diagnosis_ends_quarantine_and_the_diagnosed_and_recovered_are_skipped():
    people = {"id": [0, 1], "turn": [0, 1]}

    def quarantined(second_test, delay=1):
        tests = [
            Testing(symptomatic=1, start=s, target={"turn": t})
            for t, s in enumerate((1, second_test))
        ]
        tracing = Tracing(probability=1, delay=delay)
        run = staged_outbreak([(0, 1)], 2, *tests, tracing, people=people).run(1)
        return steps_with(run, "quarantined", 1)

    assert quarantined(5) == [3, 4, 5]
    assert quarantined(1) == []
    assert quarantined(99, delay=9) == []


def test_tracing_follows_each_layers_probability_and_no_switched_off_edge():
    layers = np.repeat(["often", "never", "shut", "zero", "unlisted"], 4000)
    edges = {"source": [0] * 20_000, "target": range(1, 20_001), "layer": layers}
    chances = {"often": 0.7, "never": 0, "shut": 1, "zero": 1}
    measures = (
        Testing(symptomatic=1),
        Tracing(probability=chances),
        ScaleBeta(factor=0, layers="shut"),
    )
    simulation = staged_outbreak(edges, [0], *measures, steps=5).start(1)
    simulation.set_edge_beta("zero", beta=0)
    by_layer = simulation.advance().result().series_by((pl.col("id") - 1) // 4000)
    _, often, *others = by_layer.filter(step=5)["quarantined"]
    assert_share(often, 4000, 0.7)
    assert others == [0, 0, 0, 0]
