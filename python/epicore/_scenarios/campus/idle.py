"""The options of a campus that its others leave without effect."""

from collections.abc import Iterator

from epicore._base.idle import Idle, unused
from epicore._scenarios.campus.scenario import Campus


def idle_options(campus: Campus) -> Iterator[Idle]:
    if not campus.attractors:
        reason = "without attractors. Add one, or leave it out"
        yield from unused(campus, ["routing", "speed", "inertia"], reason)
    if not any(attractor.hours for attractor in campus.attractors):
        yield from unused(
            campus, ["day"], "unless an attractor has hours. Give some, or leave it out"
        )
    if not campus.radius:
        yield from unused(campus, ["window"], "at a radius of 0. Raise radius")
    for at, attractor in enumerate(campus.attractors):
        if attractor.cell:
            reason = "without a track. Give one in place of cell"
            yield from unused(attractor, ["dwell"], reason, f"attractors.{at}.")
        for name in (name for name in ("hours", "groups") if getattr(attractor, name) == ()):
            text = f"draws nobody: its list of {name} is empty. Name some, or leave {name} out"
            yield Idle(f"attractors.{at}", text, "zero")
    for at, gate in enumerate(campus.gates):
        if gate.states and not gate.admission:
            text = "has no effect, since nobody enters there. Raise its admission above 0"
            yield Idle(f"gates.{at}.states", text, "zero")
    if (
        campus.will
        and campus.will.keep_pull
        and not (campus.attractors and campus.movement == "random_walk")
    ):
        text = "has no effect unless people walk among attractors. Add one, or leave it out"
        yield Idle("will.keep_pull", text, "zero")
    if campus.will and campus.will.solver == "greedy":
        reason = "with the greedy solver. Set will.solver to 'swarm'"
        yield from unused(campus.will, ["particles", "iterations"], reason, "will.")
    if not any(state.symptomatic for state in campus.disease.expand().states.values()):
        reason = "in a disease without symptoms. Mark a state as symptomatic"
        yield from unused(campus, ["ward", "will"], reason)
