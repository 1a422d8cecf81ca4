"""Measures against an outbreak. Their order in a scenario's list does not matter."""

import json
from collections.abc import Mapping, Sequence
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, PlainValidator, model_validator

from epicore._errors import ParameterError, invalid
from epicore._limits import MAX_PEOPLE, MAX_POLICIES, MAX_STEPS, Count, Quarantine, Steps
from epicore._part import FrozenDict, Name, Part, Probability, checker, one_of, plain
from epicore._target import Target, place_numbers, target_spec

__all__ = [
    "BorderClosure",
    "BorderScreening",
    "Importation",
    "ScaleBeta",
    "SecondDose",
    "Testing",
    "Threshold",
    "Tracing",
    "Vaccination",
]


class Threshold(Part):
    """Holds in a step when a column of the series was above or below a value in the row before."""

    column: Name = Field(description="A column of the series, such as infectious")
    above: float | None = Field(default=None, description="Holds above this value")
    below: float | None = Field(default=None, description="Holds below this value")
    once: bool = Field(default=False, description="As a start: do not start again after stopping")

    @model_validator(mode="after")
    def _check(self) -> Self:
        _exactly_one(self, "above", "below")
        return self


def _exactly_one(part: Part, first: str, second: str) -> None:
    if (getattr(part, first) is None) == (getattr(part, second) is None):
        raise ParameterError(f"give either {first} or {second}")


_step = checker(Steps)
_probability = checker(Probability)
_by_layer = checker(dict[Name, Probability])
_targets = checker(tuple[Target, ...])


def _when(value: Any) -> Any:
    if isinstance(value, Mapping):
        return Threshold(**value)
    return value if isinstance(value, Threshold) else _step(value)


def _listed(value: Any) -> Any:
    return (value,) if isinstance(value, str | int) else value


_When = Annotated[int | Threshold, PlainValidator(_when)]
_Names = Annotated[tuple[Name, ...], BeforeValidator(_listed)]


class _Policy(Part):
    _crosses_borders: ClassVar[bool] = False
    _adds: ClassVar[tuple[str, ...]] = ()
    """Its columns in the series."""

    start: _When = Field(default=0, description="The first step in force, or a threshold")
    stop: _When | None = Field(default=None, description="The first step out of force, or one")
    target: Target | None = Field(
        default=None, description="Who is eligible, by attribute or location; by default, everyone"
    )

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if isinstance(self.start, int) and isinstance(self.stop, int) and self.stop < self.start:
            raise invalid("stop", self.stop, f"at least start, which is {self.start}")
        return self

    def _rule(self, places: Sequence[str]) -> dict[str, Any]:
        return {key: plain(value) for key, value in self if key not in _Policy.model_fields}

    def _spec(self, places: Sequence[str]) -> dict[str, Any]:
        if self._crosses_borders and not places:
            raise ParameterError(f"{type(self).__name__} needs a Border scenario")
        return {
            "rule": {self.kind: self._rule(places)},
            "start": plain(self.start),
            "stop": plain(self.stop),
            "target": target_spec(self.target, places),
        }


class Testing(_Policy):
    """Daily tests, which find the infectious. From the result they are isolated until recovery."""

    __test__ = False  # pytest would take the name for a class of tests.
    kind = "testing"
    _adds = ("cumulative_diagnoses", "isolated")
    symptomatic: Probability = Field(
        default=0.2, description="Daily chance of a test with symptoms"
    )
    other: Probability = Field(default=0.0, description="Daily chance of a test without")
    sensitivity: Probability = Field(default=1.0, description="Chance that a test finds a case")
    delay: Steps = Field(default=1, description="Steps from a test to its result")


def _tracing_chance(value: Any) -> Any:
    return FrozenDict(_by_layer(value)) if isinstance(value, Mapping) else _probability(value)


class Tracing(_Policy):
    """Finds and quarantines contacts on the day of a result. A target narrows the contacts."""

    kind = "tracing"
    _adds = ("quarantined",)
    probability: Annotated[float | dict[str, float], PlainValidator(_tracing_chance)] = Field(
        default=0.4, description="Chance of finding a contact; by layer, those left out have 0"
    )
    delay: Steps = Field(default=2, description="Steps from the result to the start of quarantine")
    quarantine: Quarantine = Field(default=14, description="Steps from the result to its end")

    def _rule(self, places: Sequence[str]) -> dict[str, Any]:
        if isinstance(self.probability, Mapping):
            return super()._rule(places) | {"probability": 0, "by_layer": self.probability}
        return super()._rule(places) | {"by_layer": {}}


class ScaleBeta(_Policy):
    """Multiplies the beta of edges. With a target, of those that have either end in it."""

    kind = "scale_beta"
    factor: float = Field(ge=0, le=1e6, description="0.5 for masks, say; 0 closes a layer")
    layers: _Names | None = Field(default=None, description="By default, all")
    share: Probability = Field(default=1.0, description="Share of the edges, chosen at random")


class SecondDose(Part):
    """A second dose, whose factors take the place of the first's."""

    interval: int = Field(default=21, ge=1, le=MAX_STEPS, description="Steps after the first dose")
    susceptibility_factor: Probability = Field(
        default=0.1, description="On the chance of infection"
    )
    symptom_factor: Probability = Field(default=0.5, description="On the chance of symptoms")


def _priority(value: Any) -> Any:
    if isinstance(value, str):
        if value not in ("random", "oldest", "youngest"):
            raise ValueError("must be 'random', 'oldest', 'youngest' or a list of targets")
        return value
    return _targets(value)


class Vaccination(_Policy):
    """A share of people at once, or some doses in each step. Nobody is vaccinated twice over."""

    kind = "vaccination"
    _adds = ("vaccinated", "cumulative_doses")
    share: Probability | None = Field(default=None, description="Of the target, at the start")
    doses: Count | None = Field(default=None, description="Doses in each step, first and second")
    priority: Annotated[
        Literal["random", "oldest", "youngest"] | tuple[dict[str, Any], ...],
        PlainValidator(_priority),
    ] = Field(default="random", description="random, oldest, youngest, or targets to take in turn")
    susceptibility_factor: Probability = Field(
        default=0.3, description="On the chance of infection"
    )
    symptom_factor: Probability = Field(default=1.0, description="On the chance of symptoms")
    second_dose: SecondDose | None = Field(default=None, description="By default, there is none")

    @model_validator(mode="after")
    def _check(self) -> Self:
        _exactly_one(self, "share", "doses")
        return self

    def _rule(self, places: Sequence[str]) -> dict[str, Any]:
        priority: Any = () if self.priority == "random" else self.priority
        if isinstance(priority, tuple):
            if places and any("location" in group for group in priority):
                raise invalid("priority", "location", "by attribute, such as region")
            priority = {"groups": [target_spec(group, places) for group in priority]}
        rule, second = super()._rule(places), self.second_dose
        first = {key: rule[key] for key in ("susceptibility_factor", "symptom_factor")}
        later = second and [second.interval, plain(second)]
        return rule | {"priority": priority, "first": first, "second": later}


_ImportStep = Annotated[int, Field(ge=1, le=MAX_STEPS)]


class Importation(_Policy):
    """Infects susceptible people from outside: a number on given steps, or at a daily rate."""

    kind = "importation"
    count: Count | None = Field(default=None, description="People on each of the steps")
    steps: Annotated[tuple[_ImportStep, ...], BeforeValidator(_listed)] | None = Field(
        default=None, description="When they come; by default, at the start"
    )
    rate: Annotated[float, Field(ge=0, le=MAX_PEOPLE)] | None = Field(
        default=None, description="Mean number in each step, Poisson distributed"
    )
    infectious: bool = Field(default=False, description="They are past their latency")
    undocumented: bool = Field(
        default=False, description="They are never tested, traced, isolated or quarantined"
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        _exactly_one(self, "count", "rate")
        if self.rate is not None and self.steps is not None:
            raise invalid("steps", self.steps, "left out with a rate; use start and stop")
        first = self.start if isinstance(self.start, int) else 0
        end = self.stop if isinstance(self.stop, int) else MAX_STEPS + 1
        if any(not first <= step < end for step in self.steps or ()):
            raise invalid("steps", self.steps, "between start and stop")
        return self

    def _rule(self, places: Sequence[str]) -> dict[str, Any]:
        return super()._rule(places) | {"count": self.count or 0, "rate": self.rate or 0}


class _BorderPolicy(_Policy):
    _crosses_borders = True
    regions: _Names | None = Field(
        default=None, description="Only crossings into or out of these; by default, all"
    )

    def _rule(self, places: Sequence[str]) -> dict[str, Any]:
        named = self.regions is not None
        borders = place_numbers("regions", self.regions, places) if named else None
        return super()._rule(places) | {"borders": borders}


class BorderClosure(_BorderPolicy):
    """Stops documented departures. Returns go on."""

    kind = "border_closure"
    undocumented: Probability = Field(
        default=1.0, description="Share of undocumented departures that go on"
    )


class BorderScreening(_BorderPolicy):
    """Tests documented travellers as they cross, in either direction."""

    kind = "border_screening"
    _adds = (*Testing._adds, *Tracing._adds)
    symptomatic: Probability = Field(default=0.8, description="Chance of a test with symptoms")
    other: Probability = Field(default=0.1, description="Chance of a test without")
    sensitivity: Probability = Field(default=1.0, description="Chance that a test finds a case")
    delay: Steps = Field(default=1, description="Steps from a test to its result")
    quarantine: Quarantine = Field(default=0, description="Steps of quarantine for all who arrive")

    def _rule(self, places: Sequence[str]) -> dict[str, Any]:
        rule = super()._rule(places)
        return rule | {
            "test": {key: rule[key] for key in ("symptomatic", "other", "sensitivity", "delay")}
        }


_KINDS = (Testing, Tracing, ScaleBeta, Vaccination, Importation, BorderClosure, BorderScreening)

_Policies = Annotated[
    tuple[Annotated[_Policy, PlainValidator(lambda value: one_of("policy", value, _KINDS))], ...],
    BeforeValidator(lambda value: (value,) if isinstance(value, _Policy) else value),
    Field(max_length=MAX_POLICIES),
]


def _specs(policies: Sequence[_Policy], places: Sequence[str]) -> list[dict[str, Any]]:
    """For the engine, in an order that their order in the list has no part in."""
    specs = []
    for at, policy in enumerate(policies):
        try:
            specs.append(policy._spec(places))
        except ParameterError as error:
            raise error._under(f"policies.{at}") from None

    def rank(spec: dict[str, Any]) -> str:
        # The rule comes last, so that varying its values seldom changes the order.
        fields = [spec["start"] or 1, spec["stop"], spec["target"], spec["rule"]]
        return json.dumps(fields, sort_keys=True)

    return sorted(specs, key=rank)
