"""The options of a migration that its others leave without effect."""

from collections.abc import Iterator

from epicore._base.idle import Idle, too_late, unused
from epicore._scenarios.migration.scenario import Migration


def idle_options(migration: Migration, *, has_capacity: bool) -> Iterator[Idle]:
    for at, event in enumerate(migration.events):
        if event.cities == ():
            text = "never acts: its list of cities is empty. Name some, or leave cities out"
            yield Idle(f"events.{at}", text)
        else:
            yield from too_late(f"events.{at}", event.start, migration.steps)
    if migration.start_date is None:
        yield from unused(migration, ["step_length"], "but on dates. Give a start_date")
    if not migration.factors:
        yield from unused(migration, ["sensitivity", "steepness"], "without factors. Add one")
    if not any(factor.feedback for factor in migration.factors.values()):
        yield from unused(migration, ["smoothing"], "without feedback. Give a factor one")
    if not migration.ties_exponent:
        yield from unused(migration, ["ties", "ties_floor"], "while ties_exponent is 0. Raise that")
        if migration.ties_half_life is not None:
            yield Idle(
                "ties_half_life", "has no effect while ties_exponent is 0. Raise that", "zero"
            )
    if not migration.cost_sensitivity and not migration.cost_exponent:
        names = ["costs", "distance_weight"] if migration.distance_weight else ["costs"]
        reason = "while cost_sensitivity and cost_exponent are 0. Raise one"
        yield from unused(migration, names, reason)
    unlimited = not has_capacity and all(event.factor != "capacity" for event in migration.events)
    no_limit = "where no city has a capacity. Give the cities that column"
    if unlimited:
        yield from unused(migration, ["retry"], no_limit)
    for name, group in migration.groups.items():
        if unlimited:
            yield from unused(group, ["priority"], no_limit, f"groups.{name}.")
        if migration.populations is not None:
            reason = "with a table of populations. Leave one out"
            yield from unused(group, ["share"], reason, f"groups.{name}.")
