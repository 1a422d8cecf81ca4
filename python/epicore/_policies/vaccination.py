"""Vaccination, with one dose or two."""

from collections.abc import Sequence
from typing import Annotated, Any, Literal, Self

from pydantic import Field, PlainValidator, model_validator

from epicore._base.errors import invalid
from epicore._base.fields import Probability
from epicore._base.limits import MAX_STEPS, Count
from epicore._base.part import Part, checker, exactly_one, plain
from epicore._policies.policy import Policy
from epicore._policies.target import Target, target_spec

_targets = checker(tuple[Target, ...])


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


class Vaccination(Policy):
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
        exactly_one(self, "share", "doses")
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
