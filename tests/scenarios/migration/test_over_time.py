import datetime

import pytest

import epicore as ec
from worlds.migration import THREE, on_one_spot


@pytest.mark.parametrize(
    ("rule", "level"),
    [
        ({"kind": "per_capita"}, 30 * 500 / 650.2254),
        ({"kind": "price"}, 30 * (1 + 0.3 * 150.2254 / 500)),
        ({"kind": "externality", "coefficient": 0.1}, 30 + 15.02254),
        (
            {"kind": "externality", "coefficient": 0.1, "threshold": 600, "square": 0.01},
            30 + 5.02254 + 0.01 * 50.2254**2,
        ),
        ({"kind": "agglomeration", "exponent": 0.5}, 30 * (650.2254 / 500) ** 0.5),
        ({"kind": "agglomeration", "exponent": 0.5, "saturation": 31}, 31),
    ],
)
def test_feedback_follows_its_rule_and_smoothing_delays_it_without_loss(rule, level):
    shut = {"start": 2, "factor": "capacity", "value": 0}
    income = {"feedback": rule, "bounds": "follow"}
    scenario = THREE.replace(steps=100, events=[shut], **{"factors.income": income})
    income = scenario.run().factors.filter(city="C")["income"]
    assert [income[1], income[100]] == pytest.approx([0.8 * 30 + 0.2 * level, level], rel=1e-5)


def test_events_set_add_multiply_and_ramp_and_a_total_can_grow():
    actions = [(2, "set", 12, 1), (3, "add", 4, 1), (4, "multiply", 0.5, 1), (6, "ramp", 20, 3)]
    fields = ("start", "action", "value", "steps")
    events = [
        dict(zip(fields, own, strict=True)) | {"cities": "A", "factor": "income"} for own in actions
    ]
    growing = {"factors.pollution.feedback": {"kind": "per_capita", "growth": 1}}
    growing |= {"factors.pollution.bounds": "follow"}
    factors = (
        THREE.replace(steps=9, events=events, willingness=0, smoothing=1, **growing).run().factors
    )
    assert factors.filter(city="A")["income"].to_list() == [10, 10, 12, 16, 8, 8, 12, 16, 20, 20]
    assert factors.filter(city="C").row(-1)[2:] == (30, 4 * 2**9)


def test_a_run_stops_once_it_is_stable_but_not_before_its_events():
    scenario = THREE.replace(expected=False, steps=900, stability={"tolerance": 0, "steps": 30})
    result = scenario.run(1)
    assert result.stable
    assert result.series["step"].max() == result.steps < 900
    assert not scenario.replace(steps=5).run(1).stable
    late = [{"start": 700, "factor": "pollution", "action": "add", "value": 0}]
    assert scenario.replace(events=late).run(1).steps == 730


def test_a_step_is_a_month_and_the_scenario_can_be_forked_and_calibrated():
    scenario = THREE.replace(steps=6, start_date="2020-01-31")
    simulation = scenario.start(1).advance(2)
    series = simulation.fork().advance().result().series
    assert (simulation.step, series["date"][3]) == (2, datetime.date(2020, 2, 29))
    observed = series.filter(step=6).select("date", "city", "population")
    options = {"by": "city", "runs": 1, "final_runs": 1, "trials": 30, "posterior_runs": 0}
    fit = ec.calibrate(scenario, observed, {"willingness": (0.01, 0.9)}, seed=1, **options)
    assert fit.parameters["willingness"] == pytest.approx(0.2, rel=0.01)


@pytest.mark.parametrize("bystanders", [0, 10**9])
def test_groups_that_swap_cities_are_not_stable_until_they_have(bystanders):
    people = {"city": list("ABAB"), "group": ["up", "down", "still", "still"]}
    result = ec.Migration(
        cities=on_one_spot("AB", income=[0, 1]),
        factors={"income": "pull"},
        groups={"up": {}, "down": {"directions": {"income": "push"}}, "still": {"willingness": 0}},
        populations=people | {"population": [10**4, 10**4, bystanders, bystanders]},
        expected=True,
        stability={},
        steps=500,
    ).run()
    assert result.stable
    assert result.series.filter(group="up", city="A")["population"][-1] < 1


def test_a_quarter_is_three_months():
    dates = (
        THREE.replace(steps=4, start_date="2019-11-30", step_length="quarter").run().concentration
    )
    days = ["2019-11-30", "2020-02-29", "2020-05-30", "2020-08-30", "2020-11-30"]
    assert dates["date"].cast(str).to_list() == days
    with pytest.raises(ec.ParameterError, match="to end by 9999"):
        THREE.replace(steps=5, start_date="9999-01-01", step_length="quarter")
