"""A policy that cannot act warns once, rightly, and the way out silences it."""

import pytest

import epicore as ec
from epicore.policies import (
    BorderClosure,
    BorderScreening,
    Importation,
    ScaleBeta,
    Testing,
    Tracing,
    Vaccination,
)
from warned import only_warning, warnings_of

TOWN = ec.Outbreak(network={"people": 400}, disease="sir", initial_infected=20, steps=20)
BORDER = ec.Border(regions={"A": 400, "B": {"people": 400, "initial_infected": 50}}, steps=20)
HALF = ScaleBeta(factor=0.5)


def ill(**bound):
    return {"column": "infectious", **bound}


# The last policy, its warning, and the change that the warning advises.
NEVER = [
    ([HALF.replace(stop=1)], "a stop of 2 or more", {"stop": 2}),
    ([HALF.replace(start=7, stop=7)], "a stop of 8 or more", {"stop": 8}),
    ([HALF.replace(start=21)], "step 21 is after the last, 20", {"start": 20}),
    ([HALF.replace(layers=[])], "list of layers is empty", {"layers": None}),
    ([HALF.replace(share=0)], "share is 0", {"share": 0.5}),
    ([HALF.replace(target={"age": [200, 300]})], "nobody is in", {"target": {"age": [20, 300]}}),
    ([HALF.replace(target={"household": []})], "nobody is in", {"target": {"household": [1]}}),
    ([HALF.replace(start=ill(above=400))], "never above 400", {"start.above": 399}),
    ([HALF.replace(start=ill(below=0))], "never below 0", {"start.below": 1}),
    ([HALF.replace(stop=ill(below=401))], "always holds", {"stop.below": 400}),
    ([HALF.replace(start=ill(above=9), stop=ill(above=5))], "Swap", {"stop": ill(below=5)}),
    ([Testing(symptomatic=0)], "both 0", {"other": 0.1, "symptomatic": 0.1}),
    ([Testing(symptomatic=0, other=1)], "Raise symptomatic", {"symptomatic": 1}),
    ([Testing(sensitivity=0)], "sensitivity is 0", {"sensitivity": 0.5}),
    ([Testing(delay=20)], "before step 21", {"delay": 19}),
    (
        [Testing(start={"column": "cumulative_diagnoses", "above": 0})],
        "stays 0 until it starts",
        {"start.column": "infectious"},
    ),
    ([Testing(), Tracing(delay=14)], "a quarantine above 14", {"quarantine": 15}),
    ([Testing(), Tracing(probability={"work": 0})], "no layer", {"probability.work": 1}),
    ([Testing(start=9), Tracing(stop=10)], "no test's result", {"stop": 11}),
    ([Testing(stop=5), Tracing(start=6)], "no test's result", {"start": 5}),
    ([Vaccination(doses=0)], "doses is 0", {"doses": 1}),
    ([Importation(count=3, steps=[30])], "before step 30", {"steps": [20]}),
    ([Importation(count=3, steps=[])], "list of steps is empty", {"steps": None}),
    ([Importation(rate=0)], "rate is 0", {"rate": 1}),
]


@pytest.mark.parametrize(("policies", "words", "mend"), NEVER)
def test_a_policy_that_never_acts_warns_and_indeed_changes_nothing(policies, words, mend):
    *others, last = policies
    with only_warning(rf"^policies.{len(others)} \({type(last).__name__}\) never acts: .*{words}"):
        series = TOWN.replace(policies=policies).run(1).series
    without = TOWN.replace(policies=others).run(1).series
    assert series.select(without.columns).equals(without)
    assert not series.drop(without.columns).to_numpy().any()
    TOWN.replace(policies=[*others, last.replace(**mend)]).run(1)


@pytest.mark.parametrize(
    ("policy", "words", "mend"),
    [
        (Vaccination(share=0.5, symptom_factor=0.2), "symptom_factor", {"symptom_factor": 1}),
        (Vaccination(share=1, priority="oldest"), "priority", {"share": None, "doses": 5}),
        (Vaccination(share=0.5, stop=9), "stop", {"share": None, "doses": 5}),
        (Vaccination(doses=5, second_dose={}), "second_dose", {"second_dose.interval": 19}),
        (Importation(count=2, stop=9), "stop", {"steps": [2, 8]}),
        (Importation(count=2, steps=[2, 21]), "steps", {"steps": [2, 20]}),
        (HALF.replace(stop=ill(below=3, once=True)), "stop.once", {"stop.once": False}),
        (HALF.replace(stop=ill(below=0)), "stop never", {"stop.below": 1}),
    ],
)
def test_an_option_of_a_policy_without_effect_warns(policy, words, mend):
    with only_warning(f"policies.0.{words}"):
        TOWN.replace(policies=[policy]).run(1)
    TOWN.replace(policies=[policy.replace(**mend)]).run(1)


@pytest.mark.parametrize("disease", ["seair", "covid"])
def test_a_symptom_factor_is_silent_where_symptoms_can_be_avoided(disease):
    TOWN.replace(disease=disease, policies=[Vaccination(share=1, symptom_factor=0)]).run(1)


@pytest.mark.parametrize("policy", [BorderClosure(), BorderScreening()])
def test_a_border_measure_needs_travellers(policy):
    with only_warning("nobody travels"):
        BORDER.replace(policies=[policy], **{"travel.share": 0}).run(1)
    BORDER.replace(policies=[policy]).run(1)


def test_screening_feeds_tracing_only_if_it_tests():
    BORDER.replace(policies=[BorderScreening(), Tracing()]).run(1)
    with only_warning("^policies.1 .*nothing diagnoses"):
        BORDER.replace(policies=[BorderScreening(sensitivity=0, quarantine=5), Tracing()]).run(1)


def test_an_empty_target_is_named_by_its_place_in_the_users_list():
    away = HALF.replace(target={"region": "A", "location": "B"})
    scenario = BORDER.replace(policies=[away, Testing(start=3), HALF, Testing()])
    scenario.run(1)
    with only_warning(r"^policies.0 \(ScaleBeta\)[^\n]*$"):
        scenario.replace(**{"travel.share": {"A": 0, "B": 0.1}}).run(1)


@pytest.mark.parametrize("policy", [Tracing(), HALF.replace(target={"age": [200, 300]})])
def test_a_simulation_warns_as_it_starts_and_nothing_repeats_that(policy, tmp_path):
    scenario = TOWN.replace(policies=[policy])
    with only_warning("never acts"):
        simulation = scenario.start(1)
    simulation.advance(3).set_edge_beta("work", beta=0)
    result = simulation.fork().advance().result()
    result.rerun().save(tmp_path / "result")
    ec.load_result(tmp_path / "result").series_by("household")
    with only_warning("never acts"):
        study = ec.ensemble(scenario, 4, 1)
    study.result(0)


def test_a_simulation_may_go_on_to_a_late_policy():
    late = TOWN.replace(policies=[Vaccination(doses=5, start=25)])
    assert late.start(1).advance(25).result().series["vaccinated"].last() == 5


def test_a_comparison_names_the_arm_and_lets_controls_be():
    controls = {"one": [ScaleBeta(factor=1)], "zero": [Vaccination(share=0)], "half": [HALF]}
    ec.compare({name: TOWN.replace(policies=own) for name, own in controls.items()}, 2, 1)
    with only_warning(r"^in 'traced', policies.0 \(Tracing\)"):
        ec.compare({"base": TOWN, "traced": TOWN.replace(policies=[Tracing()])}, 2, 1)


def test_a_sweep_warns_only_of_what_acts_at_no_point():
    traced = TOWN.replace(policies=[Testing(), Tracing()])
    grid = {"policies.tracing.delay": [20, 2, 14], "policies.tracing.probability": [0, 0.5]}
    ec.sweep(traced, grid, 1, 1)
    with only_warning("nothing diagnoses"):
        ec.sweep(TOWN.replace(policies=[Tracing()]), grid, 1, 1)


def test_a_calibration_warns_only_of_what_acts_nowhere_in_its_bounds():
    def fit(*policies):
        scenario, bounds = TOWN.replace(policies=policies), {"policies.tracing.delay": (1, 30)}
        small = {"trials": 6, "runs": 1, "final_runs": 1, "posterior_runs": 0, "seed": 1}
        with warnings_of() as texts:
            ec.calibrate(scenario, {"step": [9], "infected": [30]}, bounds, **small)
        return texts

    assert fit(Testing(), Tracing(delay=20)) == []
    assert ["nothing diagnoses" in text for text in fit(Tracing())] == [True]
