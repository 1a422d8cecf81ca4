"""The optional parts of a campus."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from epicore._base.errors import ParameterError, invalid
from epicore._base.fields import Name, Names, NonNegative, Probability
from epicore._base.limits import MAX_SIDE, MAX_STEPS, Steps
from epicore._base.part import Part, builtin, exactly_one

_Coordinate = Annotated[int, Field(ge=0, le=MAX_SIDE)]
Cell = tuple[_Coordinate, _Coordinate]


class Attractor(Part):
    """A point that draws people towards it."""

    cell: Cell | None = Field(default=None, description="Row and column, from 0")
    track: Annotated[tuple[Cell, ...], Field(min_length=1)] | None = Field(
        default=None, description="Or: cells to visit in turn"
    )
    dwell: int = Field(default=1, ge=1, le=MAX_STEPS, description="Steps at each cell of a track")
    range: NonNegative | None = Field(default=None, description="In cells; by default, any")
    hours: tuple[tuple[Steps, Steps], ...] | None = Field(
        default=None, description="Times of day, each [from, before], in steps; by default, always"
    )
    groups: Names | None = Field(default=None, description="Whom it draws; by default, everyone")

    @model_validator(mode="after")
    def _check(self) -> Self:
        exactly_one(self, "cell", "track")
        return self


class Vaccinated(Part):
    """Those who have had a vaccine before they come through a gate."""

    share: Probability = Field(description="Of those who enter")
    susceptibility_factor: Probability = Field(
        default=0.3, description="On the chance of infection"
    )
    symptom_factor: Probability = Field(default=1.0, description="On the chance of symptoms")


def _or_share(value: Any) -> Any:
    return {"share": value} if isinstance(builtin(value), int | float) else value


class Gate(Part):
    """Whoever steps onto it leaves, and others come in through it."""

    cell: Cell = Field(description="Row and column, from 0")
    admission: Probability = Field(default=0, description="Chance that someone enters in a step")
    states: dict[Name, Probability] = Field(
        default={}, description="Shares of those who enter; the rest are susceptible"
    )
    vaccinated: Annotated[Vaccinated, BeforeValidator(_or_share)] | None = Field(
        default=None, description="A share of those who enter, or that with its factors"
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if sum(self.states.values()) > 1 + 1e-9:
            raise invalid("states", dict(self.states), "shares that add up to at most 1")
        if self.vaccinated and not self.admission:
            raise invalid("admission", self.admission, "above 0 where entrants are vaccinated")
        return self


class Ward(Part):
    """Where the symptomatic are isolated until they recover. They infect nobody there."""

    rate: Probability | None = Field(
        default=None, description="Chance of arriving in a step; without it, they walk to the cell"
    )
    cell: Cell | None = Field(default=None, description="Row and column, from 0; may be in walls")
    recover_outside: bool = Field(default=True, description="They can recover before they arrive")
    compliance: Probability = Field(default=1, description="Share of people who go when sent")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.rate is None and self.cell is None:
            raise ParameterError("give a rate, or a cell to walk to")
        return self


class Will(Part):
    """Those who comply may give up their wanted move to keep away from the symptomatic."""

    compliance: Probability = Field(default=1, description="Share of people who comply")
    freedom: NonNegative = Field(default=1, description="Loss per cell from the wanted move")
    panic: NonNegative = Field(default=2, description="Loss per symptomatic person in the window")
    solver: Literal["greedy", "swarm"] = Field(default="greedy", description="greedy or swarm")
    particles: int = Field(default=20, ge=2, le=1000, description="Of the swarm")
    iterations: int = Field(default=20, ge=0, le=10_000, description="Of the swarm, in each step")
    keep_pull: bool = Field(default=False, description="An attractor also pulls a changed move")


def cells_of(attractor: Attractor) -> tuple[Cell, ...]:
    return (attractor.cell,) if attractor.cell else attractor.track or ()
