"""Infections from outside."""

from collections.abc import Sequence
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from epicore._base.errors import invalid
from epicore._base.fields import one_or_more
from epicore._base.limits import MAX_PEOPLE, MAX_STEPS, Count
from epicore._base.part import exactly_one
from epicore._policies.policy import Policy

_ImportStep = Annotated[int, Field(ge=1, le=MAX_STEPS)]


class Importation(Policy):
    """Infects susceptible people from outside: a number on given steps, or at a daily rate."""

    kind = "importation"
    count: Count | None = Field(default=None, description="People on each of the steps")
    steps: Annotated[tuple[_ImportStep, ...], BeforeValidator(one_or_more)] | None = Field(
        default=None, description="When they come; by default, at the start"
    )
    rate: Annotated[float, Field(ge=0, le=MAX_PEOPLE)] | None = Field(
        default=None, description="Mean number in each step, Poisson distributed"
    )
    infectious: bool = Field(default=False, description="They are past their latency")
    undocumented: bool = Field(
        default=False, description="They meet only the community, and are never tested or held"
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        exactly_one(self, "count", "rate")
        if self.rate is not None and self.steps is not None:
            raise invalid("steps", self.steps, "left out with a rate; use start and stop")
        first = self.start if isinstance(self.start, int) else 0
        end = self.stop if isinstance(self.stop, int) else MAX_STEPS + 1
        if any(not first <= step < end for step in self.steps or ()):
            raise invalid("steps", self.steps, "between start and stop")
        return self

    def _rule(self, places: Sequence[str]) -> dict[str, Any]:
        return super()._rule(places) | {"count": self.count or 0, "rate": self.rate or 0}
