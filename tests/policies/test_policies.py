"""What holds for every policy."""

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

import epicore as ec
from checks import assert_same_run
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
from worlds import borders, measures, seeds
from worlds.policies import TOWN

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
