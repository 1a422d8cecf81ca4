import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

import epicore as ec
from checks import assert_mean, assert_same_run, assert_share
from epicore.policies import (
    BorderClosure,
    BorderScreening,
    Importation,
    ScaleBeta,
    Testing,
    Threshold,
    Tracing,
    Vaccination,
)
from worlds import borders, measures, seeds, staged

TOWN = ec.Outbreak(network={"people": 5000, "seed": 1}, initial_infected=50, steps=80)
NOBODY = {"age": [500, 600]}
IDLE = [
    Testing(symptomatic=0, other=0),
    Testing(other=1, sensitivity=0),
    Testing(other=1, target=NOBODY),
    Testing(other=1, start=10, stop=10),
    Tracing(probability=0),
    Tracing(probability=0.5, delay=14),
    Tracing(probability=0.5, target=NOBODY),
    ScaleBeta(factor=1, share=0.5),
    ScaleBeta(factor=9, share=0),
    ScaleBeta(factor=0, share=0.5, target=NOBODY),
    Vaccination(share=0),
    Vaccination(doses=9, target=NOBODY),
    Importation(count=0),
    Importation(rate=0),
    Importation(rate=3, target=NOBODY),
    BorderClosure(target=NOBODY),
    BorderScreening(symptomatic=0, other=0),
    ScaleBeta(factor=0, start=Threshold(column="infectious", above=1e9)),
]


def assert_same_until(base, other, stop):
    """The frames agree before a step, and columns that only `other` has are 0."""
    early = pl.col("step") < stop
    for name in ("series", "infections", "crossings"):
        ours, theirs = getattr(base, name).filter(early), getattr(other, name).filter(early)
        assert_frame_equal(ours, theirs.select(ours.columns))
        assert not any(column.any() for column in theirs.drop(ours.columns).cast(pl.Boolean))


@given(borders(), measures(), st.integers(1, 30), seeds)
def test_a_policy_changes_nothing_before_it_starts(scenario, policy, start, seed):
    later = policy.replace(start=start, stop=None)
    other = scenario.replace(policies=[*scenario.policies, later])
    assert_same_until(scenario.run(seed), other.run(seed), start)


@pytest.mark.parametrize("idle", IDLE, ids=lambda policy: policy.kind)
@pytest.mark.parametrize("busy", [False, True])
def test_a_policy_with_no_effect_changes_nothing(idle, busy):
    phases = ec.load_scenario("border-phases").policies
    scenario = ec.Border(
        regions={"A": {"people": 2000, "initial_infected": 40}, "B": 1000},
        travel={"share": 0.1},
        policies=[*phases, Importation(rate=2, start=1)] if busy else [],
        steps=60,
    )
    other = scenario.replace(policies=[idle, *scenario.policies])
    assert_same_until(scenario.run(1), other.run(1), 61)


@given(borders(), st.lists(measures(), min_size=2, max_size=8), st.randoms(), seeds)
def test_the_order_of_policies_changes_nothing(scenario, policies, random, seed):
    shuffled = random.sample(policies, len(policies))
    assert_same_run(*(scenario.replace(policies=p).run(seed) for p in (policies, shuffled)))


def test_threads_change_nothing_under_every_policy():
    changes = {"regions.A.people": 1e5, "regions.B.people": 5e4, "regions.A.initial_infected": 2000}
    scenario = ec.load_scenario("border-phases").replace(steps=50, **changes)
    scenario = scenario.replace(policies=[*scenario.policies, Importation(rate=20)])
    one, three = scenario.run(1, threads=1), scenario.run(1, threads=3)
    assert one.summary()["peak"] > 3000
    assert_same_run(one, three)
    assert_frame_equal(one.crossings, three.crossings)


def staged_outbreak(edges, seeds, *policies, people=None, steps=30, **disease):
    network = ec.Network.from_edges(edges, people=people)
    return ec.Outbreak(
        network=network,
        disease=staged(**disease),
        initial_infected=seeds,
        policies=policies,
        steps=steps,
    )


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


def test_scales_multiply_and_stopping_one_undoes_only_its_own_part():
    policies = [ScaleBeta(factor=0.5, stop=4), ScaleBeta(factor=0.1, layers=["work"], start=2)]
    simulation = TOWN.replace(policies=policies).start(1)
    seen = [simulation.advance(1).edges("work")["effective_beta"].unique().item() for _ in range(4)]
    assert seen == pytest.approx([0.3, 0.03, 0.03, 0.06])
    assert (simulation.edges("school")["effective_beta"] == 0.6).all()


def test_shares_of_edges_are_independent_lasting_and_never_transmit_when_shut():
    policies = [ScaleBeta(factor=0, share=0.5, stop=9), ScaleBeta(factor=0, share=0.4, start=5)]
    simulation = TOWN.replace(policies=policies).start(1)
    first, both, second = (
        simulation.advance(4).edges("community")["effective_beta"] == 0 for _ in "123"
    )
    assert (both == first | second).all()
    for shut, share in ((first, 0.5), (second, 0.4), (both, 0.7)):
        assert_share(shut.sum(), len(shut), share)
    shut = {
        frozenset(ends)
        for ends in simulation.edges("community").filter(second)["source", "target"].rows()
    }
    later = simulation.advance().result().infections.filter(pl.col("step") > 4, layer="community")
    assert later.height > 100
    assert not shut & {frozenset(ends) for ends in later["source", "target"].rows()}


def test_a_targeted_scale_applies_once_to_edges_with_either_end_and_can_raise_beta():
    count = 20_000
    edges = np.arange(6 * count).reshape(-1, 2)
    people = {"id": range(6 * count), "aimed": [1, 1, 0, 1, 0, 0] * count}
    scale = ScaleBeta(factor=5, target={"aimed": 1})
    run = staged_outbreak(edges, edges[:, 0], scale, people=people, beta=0.1, steps=1).run(1)
    infected = np.bincount(run.infections.filter(step=1)["target"] % 6 // 2)
    for found, chance in zip(infected, (0.5, 0.5, 0.1), strict=True):
        assert_share(found, count, chance)


@pytest.mark.parametrize("once", [False, True])
def test_thresholds_start_and_stop_a_policy_on_the_row_before(once):
    start = Threshold(column="infectious", above=100, once=once)
    lockdown = ScaleBeta(factor=0, start=start, stop={"column": "infectious", "below": 30})
    simulation = TOWN.replace(policies=[lockdown]).start(1)
    shut = [simulation.advance(1).edges("household")["effective_beta"][0] == 0 for _ in range(150)]
    on, starts = False, 0
    for value, found in zip(simulation.result().series["infectious"], shut, strict=False):
        starting = not on and value > 100 and not (once and starts)
        on, starts = starting or (on and value >= 30), starts + starting
        assert found == on
    assert (starts > 1) != once


def test_an_age_group_vaccinated_on_35_days_running_never_exceeds_its_size():
    old = {"age": {"at_least": 65}}
    for policies in (
        [Vaccination(share=0.05, start=day, target=old) for day in range(1, 36)],
        [Vaccination(doses=100, start=1, stop=36, target=old)],
    ):
        run = TOWN.replace(policies=policies, initial_infected=0).run(1)
        young, aged = run.series_by(pl.col("age") >= 65).partition_by("age")
        assert young["vaccinated"].max() == 0
        assert aged["vaccinated"].max() == aged["cumulative_doses"].max() == aged["susceptible"][0]
        assert aged["vaccinated"][1] in (100, round(0.05 * aged["susceptible"][0]))


def test_second_doses_are_given_within_the_supply_and_after_the_policy_stops():
    policy = Vaccination(doses=10, start=1, stop=6, second_dose={"interval": 3})
    series = TOWN.replace(policies=[policy], initial_infected=0, steps=8).run(1).series
    assert series["vaccinated"].to_list() == [0, 10, 20, 30, 30, 30, 30, 30, 30]
    assert series["cumulative_doses"].to_list() == [0, 10, 20, 30, 40, 50, 60, 60, 60]


def test_each_dose_sets_the_chance_of_infection():
    edges = np.arange(60_000).reshape(-1, 2)
    second = {"interval": 1, "susceptibility_factor": 0.1}
    policy = Vaccination(share=1, susceptibility_factor=0.6, second_dose=second)
    series = staged_outbreak(edges, edges[:, 0], policy, beta=0.5).run(1).series
    assert_share(series["new_infections"][1], 30_000, 0.3)
    assert_share(series["new_infections"][2], series["susceptible"][1], 0.05)


def test_a_vaccine_multiplies_the_chance_of_symptoms():
    network = ec.Network.from_edges([], people={"id": range(40_000), "age": [45] * 40_000})
    vaccine = Vaccination(share=1, symptom_factor=0.25)
    policies = [vaccine, Importation(count=40_000, steps=[2], infectious=True)]
    series = ec.Outbreak(network=network, initial_infected=0, policies=policies).run(1).series
    assert_share(series["asymptomatic"][2], 40_000, 1 - 0.7 * 0.25)


@pytest.mark.parametrize(
    ("priority", "rank"),
    [
        ("oldest", -pl.col("age")),
        ("youngest", pl.col("age")),
        ([{"age": [40, 41]}, {"age": [0, 30]}], ~pl.col("age").is_between(40, 41)),
    ],
)
def test_vaccination_follows_its_priority(priority, rank):
    run = TOWN.replace(policies=[Vaccination(doses=30, priority=priority)], steps=1).run(1)
    vaccinated = run.series_by("id").filter(step=1)["vaccinated"] == 1
    ranks = run.people.select(rank).to_series().cast(pl.Float64)
    assert vaccinated.sum() == 30
    assert ranks.filter(vaccinated).max() <= ranks.filter(~vaccinated).min()


def test_importation_infects_its_number_on_its_steps_or_at_its_rate():
    quiet = TOWN.replace(initial_infected=0, **{"disease.beta": 0})
    run = quiet.replace(policies=[Importation(count=7, steps=[3, 9], target={"age": [0, 5]})]).run(
        1
    )
    assert run.infections["step"].to_list() == [3] * 7 + [9] * 7
    assert run.infections["source"].null_count() == run.infections["layer"].null_count() == 14
    assert run.people.filter(pl.col("state") != "susceptible")["age"].max() < 5
    rates = [Importation(rate=1.5), Importation(rate=0.5)]
    daily = quiet.replace(policies=rates, steps=1500).run(1).series["new_infections"][1:].to_numpy()
    assert_mean(daily, 2)
    assert_mean((daily - 2) ** 2, 2)
    everyone = quiet.replace(policies=[Importation(count=10**6, start=2)]).run(1)
    assert everyone.series["new_infections"].to_list()[:4] == [0, 0, 5000, 0]


def test_undocumented_imports_arrive_infectious_and_are_never_found():
    imports = Importation(count=30, steps=[5], infectious=True, undocumented=True)
    quiet = TOWN.replace(initial_infected=0, **{"disease.beta": 0})
    series = quiet.replace(policies=[imports, Testing(symptomatic=1, other=1)]).run(1).series
    assert (series["infectious"][5], series["cumulative_diagnoses"][-1]) == (30, 0)


@pytest.mark.parametrize(
    ("policy", "message"),
    [
        ({"kind": "testng"}, "policies.0: unknown policy 'testng'; did you mean 'testing'"),
        ({"kind": "testing", "other": 2}, "policies.0.other = 2"),
        ({"kind": "testing", "start": 5, "stop": 3}, "stop = 3"),
        ({"kind": "vaccination"}, "either share or doses"),
        (ScaleBeta(factor=0, layers=["shcool"]), "unknown layer 'shcool'; did you mean 'school'"),
        (Tracing(probability={"bus": 1}), "unknown layer 'bus'"),
        (Testing(target={"agee": 4}), "unknown attribute 'agee'"),
        ({"kind": "testing", "target": {"age": 65}}, "target.age = 65: must be a range"),
        (Testing(start={"column": "cases", "above": 1}), "unknown column 'cases'"),
        (BorderClosure(), "needs a Border"),
    ],
)
def test_a_wrong_policy_is_refused_by_name(policy, message):
    with pytest.raises(ec.ParameterError, match=message):
        TOWN.replace(policies=[policy]).start(1)
