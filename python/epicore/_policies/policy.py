"""What all policies share: when they are in force, and for whom."""

import json
from collections.abc import Mapping, Sequence
from typing import Annotated, Any, ClassVar, Self

from pydantic import Field, PlainValidator, model_validator

from epicore._base.errors import ParameterError, invalid, under
from epicore._base.fields import Name
from epicore._base.limits import Steps
from epicore._base.part import Part, checker, exactly_one, plain
from epicore._policies.target import Target, target_spec


class Threshold(Part):
    """Holds in a step when a column of the series was above or below a value in the row before."""

    column: Name = Field(description="A column of the series, such as infectious")
    above: float | None = Field(default=None, description="Holds above this value")
    below: float | None = Field(default=None, description="Holds below this value")
    once: bool = Field(default=False, description="As a start: do not start again after stopping")

    @model_validator(mode="after")
    def _check(self) -> Self:
        exactly_one(self, "above", "below")
        return self


_step = checker(Steps)


def _when(value: Any) -> Any:
    if isinstance(value, Mapping):
        return Threshold(**value)
    return value if isinstance(value, Threshold) else _step(value)


_When = Annotated[int | Threshold, PlainValidator(_when)]


class Policy(Part):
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
        """What the engine gets under its `kind`: by default, its own fields."""
        return {key: plain(value) for key, value in self if key not in Policy.model_fields}

    def _spec(self, places: Sequence[str]) -> dict[str, Any]:
        return {
            "rule": {self.kind: self._rule(places)},
            "start": plain(self.start),
            "stop": plain(self.stop),
            "target": target_spec(self.target, places),
        }


def columns_of(kind: type[Policy]) -> tuple[str, ...]:
    """What a kind of policy adds to the series."""
    return kind._adds  # noqa: SLF001


def policy_specs(policies: Sequence[Policy], places: Sequence[str]) -> dict[int, dict[str, Any]]:
    """By their places in the list, but in an order for the engine that those have no part in."""
    specs = []
    for at, policy in enumerate(policies):
        try:
            specs.append(policy._spec(places))  # noqa: SLF001
        except ParameterError as error:
            raise under(f"policies.{at}", error) from None

    def rank(spec: dict[str, Any]) -> str:
        # The rule comes last, so that varying its values seldom changes the order.
        fields = [spec["start"] or 1, spec["stop"], spec["target"], spec["rule"]]
        return json.dumps(fields, sort_keys=True)

    return dict(sorted(enumerate(specs), key=lambda pair: rank(pair[1])))
