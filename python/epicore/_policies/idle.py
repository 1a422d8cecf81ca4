"""Policies that can never act, and their options that can have no effect."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from epicore._base.idle import Idle, too_late, unused
from epicore._policies.borders import BorderClosure, BorderScreening
from epicore._policies.importation import Importation
from epicore._policies.policy import Policy, Threshold, columns_of
from epicore._policies.scale_beta import ScaleBeta
from epicore._policies.testing import Testing
from epicore._policies.tracing import Tracing
from epicore._policies.vaccination import Vaccination

# The counts that can pass the number of people.
_UNBOUNDED = (
    "cumulative_infections",
    "cumulative_diagnoses",
    "cumulative_doses",
    "entered",
    "left",
)

# Those that nothing else adds to.
_FROM_POLICIES = ("cumulative_diagnoses", "cumulative_doses", "quarantined")


class Setting(NamedTuple):
    """What policies have to act on."""

    steps: int
    people: int
    sources: frozenset[bool]
    """For each infectious state, whether it has symptoms."""
    avoidable_symptoms: bool
    travel: bool


def label(at: int, policy: Policy) -> str:
    return f"policies.{at} ({type(policy).__name__})"


def idle_policies(policies: Sequence[Policy], setting: Setting) -> Iterator[Idle]:
    """For each policy, the first reason why it never acts, or else its idle options."""
    tests = [policy for policy in policies if isinstance(policy, Testing | BorderScreening)]
    for at, policy in enumerate(policies):
        path = label(at, policy)
        cause = _never_in_force(policy, setting) or _nothing_to_act_on(policy, tests, setting)
        if cause := cause or _waits_for_itself(policy, policies):
            yield Idle(path, f"never acts: {cause}")
        elif zero := _zero(policy):
            yield Idle(path, f"never acts: {zero}", "zero")
        elif _first(policy) > setting.steps:
            yield from too_late(path, _first(policy), setting.steps)
        elif (step := _first_effect(policy)) > setting.steps:
            cause = f"nothing comes of it before step {step:,}, and the last is {setting.steps:,}"
            yield Idle(path, f"never acts: {cause}. Bring that forward, or raise steps", "late")
        else:
            yield from _idle_options(policy, f"policies.{at}.", setting)


def _first(policy: Policy) -> int:
    """The earliest step in which it can be in force."""
    return max(policy.start, 1) if isinstance(policy.start, int) else 1


def _last(policy: Policy) -> float:
    return policy.stop - 1 if isinstance(policy.stop, int) else math.inf


def _first_effect(policy: Policy) -> int:
    match policy:
        case Importation(steps=steps) if steps:
            return min(steps)
        case Testing() | Tracing() | BorderScreening(quarantine=0):
            return _first(policy) + policy.delay
    return _first(policy)


def _counts(threshold: Threshold, people: float) -> tuple[float, float]:
    """The least and the greatest count at which it holds, where the most is `people`."""
    low = 0 if threshold.above is None else max(0, math.floor(threshold.above) + 1)
    high = people if threshold.below is None else min(people, math.ceil(threshold.below) - 1)
    return low, high


def _never_in_force(policy: Policy, setting: Setting) -> str | None:
    start, stop = policy.start, policy.stop
    if _last(policy) < _first(policy):
        return (
            f"stop is the first step out of force, and it cannot start before step "
            f"{_first(policy):,}. Give a stop of {_first(policy) + 1:,} or more"
        )
    if isinstance(start, Threshold):
        low, high = _counts(start, _most(start, setting))
        if low > high:
            return f"{_never(start, setting)}. Give start a count that can be reached"
        if isinstance(stop, Threshold) and stop.column == start.column:
            least, most = _counts(stop, _most(stop, setting))
            if least <= low and high <= most:
                return "its stop holds whenever its start does. Swap above and below in one"
    if isinstance(stop, Threshold):
        everything = 0, _most(stop, setting)
        if _counts(stop, everything[1]) == everything:
            return f"its stop on {stop.column} always holds. Give stop another count"
    return None


def _waits_for_itself(policy: Policy, policies: Sequence[Policy]) -> str | None:
    start = policy.start
    if not isinstance(start, Threshold) or start.column not in _FROM_POLICIES:
        return None
    adders = [one for one in policies if start.column in columns_of(type(one))]
    if adders == [policy] and _counts(start, math.inf)[0] > 0:
        return f"{start.column} stays 0 until it starts. Start it on another column"
    return None


def _most(threshold: Threshold, setting: Setting) -> float:
    return math.inf if threshold.column in _UNBOUNDED else setting.people


def _never(threshold: Threshold, setting: Setting) -> str:
    if threshold.above is None:
        return f"{threshold.column} is never below {threshold.below:g}"
    return f"{threshold.column} is never above {threshold.above:,.10g} of {setting.people:,} people"


def _nothing_to_act_on(
    policy: Policy, tests: Sequence[Testing | BorderScreening], setting: Setting
) -> str | None:
    for field in ("layers", "regions", "steps"):
        if getattr(policy, field, None) == ():
            return f"its list of {field} is empty. Name some, or leave {field} out"
    match policy:
        case BorderClosure() | BorderScreening() if not setting.travel:
            return "nobody travels. Raise travel.share and travel.departure above 0"
        case Testing() | BorderScreening(quarantine=0) if policy.symptomatic or policy.other:
            chances = {True: policy.symptomatic, False: policy.other}
            if setting.sources and not any(chances[shows] for shows in setting.sources):
                has, field = ("has", "symptomatic") if policy.other else ("lacks", "other")
                return f"every infectious state {has} symptoms. Raise {field} above 0"
        case Tracing():
            return _nothing_to_trace(policy, tests)
    return None


def _nothing_to_trace(tracing: Tracing, tests: Sequence[Testing | BorderScreening]) -> str | None:
    # Screening may be there for its quarantine alone.
    if all(isinstance(test, BorderScreening) and _finds_nobody(test) for test in tests):
        return "it starts from diagnoses, and nothing diagnoses. Add Testing"
    if tracing.delay >= tracing.quarantine:
        return (
            "delay and quarantine both count from the result, so the quarantine ends before it "
            f"begins. Give a quarantine above {tracing.delay:,}"
        )
    results = ((_first(test) + test.delay, _last(test) + test.delay) for test in tests)
    if not any(first <= _last(tracing) and _first(tracing) <= last for first, last in results):
        return "no test's result comes while it is in force. Change its start or stop"
    return None


def _finds_nobody(test: BorderScreening) -> bool:
    return not (test.sensitivity and (test.symptomatic or test.other))


def _zero(policy: Policy) -> str | None:
    """A factor of 1 is not among these: it is applied as any other."""
    names: Sequence[str] = ()
    match policy:
        case Testing() | BorderScreening(quarantine=0):
            if not policy.symptomatic and not policy.other:
                return "symptomatic and other are both 0. Raise one"
            names = ("sensitivity",)
        case Tracing(probability=chances) if isinstance(chances, Mapping):
            return None if any(chances.values()) else "no layer has a probability. Give one"
        case Tracing():
            names = ("probability",)
        case ScaleBeta():
            names = ("share",)
        case Vaccination():
            names = ("share", "doses")
        case Importation():
            names = ("count", "rate")
    return next(
        (f"its {name} is 0. Raise it" for name in names if getattr(policy, name) == 0), None
    )


def _idle_options(policy: Policy, prefix: str, setting: Setting) -> Iterator[Idle]:
    if isinstance(policy.stop, Threshold):
        yield from unused(policy.stop, ["once"], "in a stop. Put it in start", f"{prefix}stop.")
        low, high = _counts(policy.stop, _most(policy.stop, setting))
        if low > high:
            cause = _never(policy.stop, setting)
            yield Idle(f"{prefix}stop", f"never holds: {cause}. Give a count that can be reached")
    spread = isinstance(policy.start, int) and isinstance(policy.stop, int)
    spread = spread and _last(policy) > _first(policy)
    match policy:
        case Importation(steps=steps) if steps:
            yield from too_late(f"the last of {prefix}steps", max(steps), setting.steps)
        case Importation(rate=None) if spread:
            reason = "on a count, who all come at the start. Give steps, or a rate"
            yield from unused(policy, ["stop"], reason, prefix)
        case Vaccination():
            if spread and policy.doses is None:
                reason = "on a share, who are all vaccinated at the start. Give doses instead"
                yield from unused(policy, ["stop"], reason, prefix)
            yield from _idle_in_vaccination(policy, prefix, setting)


def _idle_in_vaccination(policy: Vaccination, prefix: str, setting: Setting) -> Iterator[Idle]:
    if policy.share == 1:
        reason = "with a share of 1, since all are vaccinated at once. Give doses instead"
        yield from unused(policy, ["priority"], reason, prefix)
    second = policy.second_dose
    if second:
        yield from too_late(f"{prefix}second_dose", _first(policy) + second.interval, setting.steps)
    if not setting.avoidable_symptoms:
        reason = "in a disease with no way round symptoms. Leave it out, or use one such as seair"
        yield from unused(policy, ["symptom_factor"], reason, prefix)
        if second and second.symptom_factor != 1:
            yield from unused(second, ["symptom_factor"], reason, f"{prefix}second_dose.")
