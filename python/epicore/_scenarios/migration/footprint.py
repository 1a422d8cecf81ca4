"""The memory that a run's flows will take.

Only flows with somebody in them are held, and how many those are depends on the whole course of a
run: they dwindle as people gather in the best cities. So a sample of the cities is run first, in
expected values, with each city standing for many.
"""

import json
import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from epicore._base import engine, memory
from epicore._runs.scenario import Blueprint
from epicore._scenarios.migration.scenario import Migration, city_names

# The engine has a list of flows for each origin and group.
_BYTES_A_LIST = 48
_BYTES_A_FLOW = 10
_SAMPLED_CITIES = 48
_SAMPLED_FLOWS = 1_000_000


class _Counts(NamedTuple):
    """Of flows, with the refused part of one counted as another."""

    busiest: float
    """In one step."""
    summed: float
    steps: float
    rows: int
    """The steps that are kept, with the initial state."""


def working_bytes(blueprint: Blueprint, migration: Migration) -> float:
    """For the flows of the step under way, which every run has."""
    lists, flows = _most(migration)
    if _BYTES_A_FLOW * flows > memory.TRIVIAL_BYTES:
        flows = _foresee(blueprint, migration).busiest
    return _BYTES_A_LIST * lists + _BYTES_A_FLOW * flows


def check_kept(blueprint: Blueprint, migration: Migration) -> None:
    """Refuses a run that has no room for the flows that it keeps. A study keeps none."""
    if migration.flows == "none":
        return
    (lists, flows), rest = _most(migration), blueprint.bytes()
    by_step = migration.flows == "steps"
    rows = migration.steps + 1 if by_step else 1
    if memory.fits(rest + rows * (_BYTES_A_LIST * lists + _BYTES_A_FLOW * flows)):
        return
    counts = _foresee(blueprint, migration)
    summed = rest + _BYTES_A_LIST * lists + _BYTES_A_FLOW * counts.summed
    each = rest + _BYTES_A_LIST * lists * counts.rows + _BYTES_A_FLOW * counts.steps
    # A run is stopped before it has taken all that is free, so the advice leaves room to spare.
    less = "summed" if by_step and memory.fits(2 * summed) else "none"
    what = f"a run of this Migration with flows = {migration.flows!r}"
    memory.check(each if by_step else summed, what, f"set flows = {less!r}")


def _most(migration: Migration) -> tuple[int, float]:
    """The lists of a step, and the most flows that they can hold."""
    cities = len(city_names(migration))
    lists = cities * len(migration.groups)
    return lists, 2.0 * lists * cities


def _foresee(blueprint: Blueprint, migration: Migration) -> _Counts:
    cities, groups = len(city_names(migration)), len(migration.groups)
    size = min(cities, max(8, _SAMPLED_CITIES // math.isqrt(groups)))
    run, each = _sample(blueprint, size), cities / size
    until = min(migration.steps, max(8, _SAMPLED_FLOWS // (groups * size * size)))
    while run.step < until and not run.stopped:
        run.advance(until)
    steps, lists, destinations, movers, refused = run.flows()
    # A sampled flow is spread over `spread` destinations, from each of `each` origins.
    spread = 1.0 if migration.best_only else each

    def count(people: NDArray[Any]) -> NDArray[Any]:
        taken = people > 0 if migration.expected else -np.expm1(-people / spread)
        return each * spread * taken

    pairs = lists.astype(np.int64) * size + destinations
    parts = movers + refused, refused
    by_step = np.bincount(steps, count(parts[0]) + count(parts[1]), run.step + 1)
    summed = sum(count(np.bincount(pairs, part)).sum() for part in parts)
    # A run that may become stable is not held to steps that it may never make.
    ahead = 0 if migration.stability else migration.steps - run.step
    total = by_step.sum() + _continued(by_step[1:], ahead)
    return _Counts(float(by_step.max()), float(summed), float(total), run.step + ahead + 1)


def _continued(counts: NDArray[Any], steps: int) -> float:
    """The sum of further counts, if they go on falling as they did over the last half."""
    if not steps or not (late := counts[-(span := len(counts) // 4) :].mean()):
        return 0.0
    rate = math.log(max(1, counts[-2 * span : -span].mean() / late)) / span
    return float(late * (-math.expm1(-rate * steps) / rate if rate else steps))


def _sample(blueprint: Blueprint, size: int) -> engine.Migration:
    """A run of `size` cities, taken evenly from the smallest to the largest."""
    plan = blueprint.plan(None)
    spec = json.loads(plan.spec)
    cities = len(spec["cities"])
    order = np.sum([group["people"] for group in spec["groups"]], axis=0).argsort(kind="stable")
    # One from each stretch, but not at a fixed stride, which could follow a line across the map.
    within = np.arange(size) * (math.sqrt(5) - 1) / 2 % 1
    edges = np.arange(size + 1) * cities // size
    chosen = order[edges[:-1] + (within * np.diff(edges)).astype(np.int64)].tolist()

    def thin(part: dict[str, Any], *names: str) -> dict[str, Any]:
        return part | {name: [part[name][city] for city in chosen] for name in names}

    places = {city: at for at, city in enumerate(chosen)}
    sample = thin(spec, "cities", "coordinates", "capacities") | {
        "factors": [thin(factor, "values") for factor in spec["factors"]],
        "groups": [thin(group, "people") for group in spec["groups"]],
        "events": [
            event | {"cities": [places[city] for city in event["cities"] if city in places]}
            for event in spec["events"]
        ],
        "expected": True,
        "flows": "steps",
        "log_multiplicity": 0 if spec["best_only"] else math.log(cities / size),
    }
    matrices = (
        matrix.reshape(cities, cities)[np.ix_(chosen, chosen)].ravel() if matrix.size else matrix
        for matrix in plan.matrices or ()
    )
    run = engine.Model.of_cities(json.dumps(sample), *matrices).start(0, 1)
    assert isinstance(run, engine.Migration)
    return run
