"""How many steps a state lasts."""

from typing import Annotated, Any, Self

from pydantic import Field, PlainValidator, model_validator

from epicore._base.errors import invalid
from epicore._base.fields import NonNegative, Probability
from epicore._base.limits import MAX_STEPS, Steps
from epicore._base.part import Part, builtin, one_of


class Fixed(Part):
    """Always the same. A state that lasts 0 steps is passed through."""

    kind = "fixed"
    steps: Steps = Field(description="Steps in the state")


class Geometric(Part):
    """The same chance of leaving in every step: at least 1 step, and 1 / probability on average."""

    kind = "geometric"
    probability: Probability = Field(description="Chance of leaving in a step; 0 is never")


class Uniform(Part):
    """Any whole number of steps in a range, all equally likely."""

    kind = "uniform"
    low: Steps = Field(description="Fewest steps")
    high: Steps = Field(description="Most steps, included")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.high < self.low:
            raise invalid("high", self.high, f"at least low, which is {self.low}")
        return self


class _Rounded(Part):
    mean: float = Field(ge=1e-3, le=MAX_STEPS, description="Mean in steps, before rounding")
    sd: float = Field(ge=1e-3, le=MAX_STEPS, description="Standard deviation in steps")
    shift: int = Field(
        default=0, ge=-MAX_STEPS, le=MAX_STEPS, description="Added after rounding, stopping at 0"
    )


class Lognormal(_Rounded):
    """A lognormal time, rounded to whole steps."""

    kind = "lognormal"


class Gamma(_Rounded):
    """A gamma-distributed time, rounded to whole steps."""

    kind = "gamma"

    @model_validator(mode="after")
    def _check(self) -> Self:
        # The time to tabulate it grows without bound with mean / sd.
        if self.sd < self.mean / 1000:
            raise invalid("sd", self.sd, "at least a thousandth of the mean; or use Fixed")
        return self


class Empirical(Part):
    """Any distribution, given by a weight for each number of steps."""

    kind = "empirical"
    weights: tuple[NonNegative, ...] = Field(description="Weights of 0, 1, 2, ... steps")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not any(self.weights):
            raise invalid("weights", self.weights, "a list with a weight above 0")
        return self


def _duration(value: Any) -> Part:
    if isinstance(builtin(value), int | float):
        return Fixed(steps=value)
    return one_of("duration", value, (Fixed, Geometric, Uniform, Lognormal, Gamma, Empirical))


Duration = Annotated[
    Fixed | Geometric | Uniform | Lognormal | Gamma | Empirical, PlainValidator(_duration)
]
