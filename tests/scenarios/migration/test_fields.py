"""Every field moves the right outcome in the right direction, and each rate is right when large."""

import math

import polars as pl
import pytest

import epicore as ec
from checks import assert_share, fields_of
from epicore._scenarios.migration import parts
from worlds.migration import THREE, moves, on_one_spot, with_cities

UP, DOWN = 1, -1
WORKERS, INCOME, RULE = "groups.workers.", "factors.income.", "factors.income.feedback."


def flow(pair, **where):
    origin, destination = pair
    return lambda r: r.flows.filter(origin=origin, destination=destination, **where)["movers"].sum()


def last(frame, column, **where):
    return lambda result: getattr(result, frame).filter(**where)[column][-1]


def steps(result):
    return result.steps


def fractions(result):
    return (result.flows["movers"] % 1).sum()


def table(value):
    return {"from": list("AABBCC"), "to": list("BCACAB"), "value": [value, 0, 0, 0, 0, 0]}


def rule(kind, **fields):
    return THREE.replace(**{INCOME + "feedback": {"kind": kind} | fields})


def having(path, value, scenario=THREE):
    return scenario.replace(**{path: value})


AB, AC, BA = flow("AB"), flow("AC"), flow("BA")
DATE = last("series", "date")
INCOME_C, PULL_B = last("factors", "income", city="C"), last("attraction", "attraction", city="B")
TWO = having("groups.others", dict(THREE.groups["workers"]))
TIGHT = with_cities(TWO, capacity=[None, None, 560])
TIED = THREE.replace(ties=table(100), ties_exponent=0.5)
TOLL = THREE.replace(costs={"toll": table(10)})
DATED = THREE.replace(start_date="2020-01-01")
LONG = THREE.replace(steps=400, stability={"tolerance": 0.001})
SHARED, SMOG = rule("per_capita"), rule("externality", coefficient=0.01)
EVENT = THREE.replace(
    steps=3, events=[{"start": 2, "factor": "income", "action": "add", "value": -4}]
)
NO_PEOPLE = THREE.cities.frame.drop("population")
LISTED = {"city": ["A"], "group": ["workers"], "population": [100]}

# For each field: a scenario, a path in it, a new value, an outcome, and the way that it goes.
FIELDS = {
    "Migration.steps": (THREE, "steps", 2, AC, UP),
    "Migration.start_date": (DATED, "start_date", "2021-01-01", DATE, UP),
    "Migration.step_length": (DATED, "step_length", "quarter", DATE, UP),
    "Migration.sensitivity": (THREE, "sensitivity", 2, AB, UP),
    "Migration.threshold": (THREE, "threshold", 0.75, AB, DOWN),
    "Migration.minimum_attraction": (THREE, "minimum_attraction", 0.35, AB, DOWN),
    "Migration.steepness": (THREE, "steepness", 2, AB, UP),
    "Migration.distance_weight": (THREE, "distance_weight", 2, AB, DOWN),
    "Migration.cost_sensitivity": (THREE, "cost_sensitivity", 0.02, AB, DOWN),
    "Migration.cost_exponent": (THREE, "cost_exponent", 0.5, AB, DOWN),
    "Migration.size_exponent": (THREE, "size_exponent", 0.5, AB, UP),
    "Migration.ties_exponent": (TIED, "ties_exponent", 1, lambda r: AB(r) / AC(r), UP),
    "Migration.ties_floor": (TIED, "ties_floor", 0.01, AC, UP),
    "Migration.ties_half_life": (
        TIED.replace(steps=3, ties_half_life=1), "ties_half_life", 9, AB, UP
    ),
    "Migration.willingness": (THREE, "willingness", 0.4, AB, UP),
    "Migration.retention": (THREE, "retention", 0.5, AB, DOWN),
    "Migration.allocation": (THREE, "allocation", "relative", AB, UP),
    "Migration.best_only": (THREE, "best_only", True, AC, DOWN),
    "Migration.best_by": (having("best_only", True), "best_by", "attraction", AC, UP),
    "Migration.max_outflow": (THREE, "max_outflow", 0.1, AB, DOWN),
    "Migration.expected": (THREE, "expected", False, fractions, DOWN),
    "Migration.retry": (TIGHT, "retry", True, AB, UP),
    "Migration.smoothing": (SHARED, "smoothing", 0.9, INCOME_C, DOWN),
    "Migration.flows": (having("steps", 2), "flows", "summed", lambda r: len(r.flows), DOWN),
    "Migration.stability": (LONG, "stability", None, steps, UP),
    "Migration.cities": (THREE, "cities", with_cities(x=[0, 90, 0]).cities, AB, DOWN),
    "Migration.factors": (THREE, "factors", {"income": "pull", "pollution": "pull"}, BA, UP),
    "Migration.groups": (THREE, "groups", {"all": {"weights": {"income": 1}}}, AC, UP),
    "Migration.populations": (
        THREE.replace(cities=NO_PEOPLE, populations=LISTED),
        "populations", LISTED | {"population": [200]}, AB, UP,
    ),
    "Migration.costs": (THREE, "costs", TOLL.costs, AB, DOWN),
    "Migration.ties": (TIED, "ties", table(400), AB, UP),
    "Migration.events": (having("steps", 3), "events", EVENT.events, INCOME_C, DOWN),
    "Factor.direction": (THREE, INCOME + "direction", "push", PULL_B, DOWN),
    "Factor.scale": (THREE, INCOME + "scale", "log", PULL_B, UP),
    "Factor.bounds": (THREE, INCOME + "bounds", (0, 100), PULL_B, DOWN),
    "Factor.feedback": (THREE, INCOME + "feedback", "per_capita", INCOME_C, DOWN),
    "Group.share": (TWO, WORKERS + "share", 3, flow("AB", group="workers"), UP),
    "Group.weights": (THREE, WORKERS + "weights.pollution", 9, AB, UP),
    "Group.directions": (THREE, WORKERS + "directions", {"pollution": "pull"}, BA, UP),
    "Group.willingness": (THREE, WORKERS + "willingness", 0.4, AB, UP),
    "Group.retention": (THREE, WORKERS + "retention", 0.5, AB, DOWN),
    "Group.priority": (TIGHT, WORKERS + "priority", 1, flow("AC", group="workers"), UP),
    "Group.sensitivity": (THREE, WORKERS + "sensitivity", 2, AB, UP),
    "Group.threshold": (THREE, WORKERS + "threshold", False, BA, UP),
    "Group.minimum_attraction": (THREE, WORKERS + "minimum_attraction", 0.35, AB, DOWN),
    "Cost.table": (TOLL, "costs.toll.table", table(20), AB, DOWN),
    "Cost.weight": (TOLL, "costs.toll.weight", 2, AB, DOWN),
    "Event.start": (EVENT, "events.0.start", 3, last("factors", "income", step=2), UP),
    "Event.cities": (EVENT, "events.0.cities", "A", INCOME_C, UP),
    "Event.factor": (
        having("events.0.cities", "C", EVENT), "events.0.factor", "pollution", INCOME_C, UP
    ),
    "Event.action": (EVENT, "events.0.action", "set", INCOME_C, DOWN),
    "Event.value": (EVENT, "events.0.value", -2, INCOME_C, UP),
    "Event.steps": (EVENT, "events.0.steps", 2, INCOME_C, DOWN),
    "Stability.tolerance": (LONG, "stability.tolerance", 0.01, steps, DOWN),
    "Stability.steps": (LONG, "stability.steps", 9, steps, UP),
    "PerCapita.growth": (SHARED, RULE + "growth", 0.1, INCOME_C, UP),
    "Price.elasticity": (rule("price"), RULE + "elasticity", 1, INCOME_C, UP),
    "Externality.coefficient": (SMOG, RULE + "coefficient", 0.02, INCOME_C, UP),
    "Externality.threshold": (SMOG, RULE + "threshold", 600, INCOME_C, DOWN),
    "Externality.square": (SMOG, RULE + "square", 1e-5, INCOME_C, UP),
    "Agglomeration.exponent": (rule("agglomeration"), RULE + "exponent", 0.5, INCOME_C, UP),
    "Agglomeration.saturation": (rule("agglomeration"), RULE + "saturation", 30.1, INCOME_C, DOWN),
}  # fmt: skip


def test_the_table_has_every_field():
    kinds = [kind for kind in vars(parts).values() if isinstance(kind, type)]
    own = [kind for kind in kinds if kind.__module__ == parts.__name__]
    assert set(FIELDS) == fields_of(ec.Migration, *own)


@pytest.mark.parametrize("field", FIELDS)
def test_a_field_moves_its_outcome_the_right_way(field):
    scenario, path, value, outcome, way = FIELDS[field]
    before, after = (outcome(own.run(1)) for own in (scenario, having(path, value, scenario)))
    assert after > before if way == UP else after < before


PEOPLE = 10**6
PAIR = ec.Migration(
    cities=on_one_spot("AB", population=[PEOPLE, 3 * PEOPLE], income=[1, 2], x=[0, 2]),
    factors={"income": "pull"},
    willingness=1,
    retention=0,
    steepness=1000,
    cost_sensitivity=0,
    steps=1,
)


@pytest.mark.parametrize(
    ("changes", "chance"),
    [
        ({}, 1),
        ({"willingness": 0.9}, 0.9),
        ({"retention": 0.9}, 0.1),
        ({"groups.everyone": {"willingness": 0.9, "retention": 0.8}}, 0.18),
        ({"max_outflow": 0.9}, 0.9),
        ({"steepness": 3}, 1 / (1 + math.exp(-3))),
        ({"steepness": 1, "sensitivity": 4}, 1 / (1 + math.exp(-4))),
        ({"steepness": 1, "groups.everyone.sensitivity": 4}, 1 / (1 + math.exp(-4))),
        ({"cost_sensitivity": 0.5, "distance_weight": 3}, math.exp(-3)),
        ({"cost_exponent": 5}, 3**-5),
        ({"size_exponent": 5, "cost_exponent": 3}, 1.5**5 / 27),
        (
            {
                "ties_exponent": 5,
                "ties_floor": 0.5,
                "ties": [{"from": "A", "to": "B", "flow": 4e5}],
            },
            0.9**5,
        ),
        ({"allocation": "relative", "willingness": 0.9, "cost_sensitivity": 1e6}, 0.9),
    ],
)
def test_a_large_rate_moves_the_share_that_arithmetic_gives(changes, chance):
    scenario = PAIR.replace(**changes)
    assert moves(scenario.replace(expected=True)) == pytest.approx({("A", "B"): PEOPLE * chance})
    assert_share(moves(scenario)["A", "B"], PEOPLE, chance)


@pytest.mark.parametrize(
    ("feedback", "levels"),
    [
        ({"kind": "per_capita", "growth": 9}, [100, 2 * 10 / 1.3]),
        ({"kind": "price", "elasticity": 5}, [0, 2 * 2.5]),
        ({"kind": "externality", "coefficient": 2}, [1 - 1.8e6, 2 + 1.8e6]),
        ({"kind": "agglomeration", "exponent": 1}, [0.1, 2 * 1.3]),
    ],
)
@pytest.mark.parametrize("smoothing", [0.9, 1])
def test_strong_feedback_follows_its_formula(feedback, levels, smoothing):
    """A loses 90% of its people, and B gains 30%."""
    changes = {"max_outflow": 0.9, "smoothing": smoothing, INCOME + "feedback": feedback}
    shown = PAIR.replace(**changes).run(1).factors.filter(step=1)["income"]
    expected = (1 - smoothing) * pl.Series([1, 2]) + smoothing * pl.Series(levels, dtype=float)
    assert shown.to_list() == pytest.approx(expected.to_list())
