"""The parts of a migration scenario."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, PlainValidator

from epicore._base.errors import invalid
from epicore._base.fields import Name, NonNegative, Probability, one_or_more
from epicore._base.limits import MAX_STEPS
from epicore._base.part import Part, checker, one_of
from epicore._scenarios.migration.tables import read_pairs
from epicore._tables.frames import Frame

Direction = Literal["pull", "push"]
Number = Annotated[float, Field(ge=-1e30, le=1e30)]
_Step = Annotated[int, Field(ge=1, le=MAX_STEPS)]


class PerCapita(Part):
    """A total that the city's people share."""

    kind = "per_capita"
    growth: float = Field(default=0, ge=-1, le=1e3, description="Of the total, in a step")


class Price(Part):
    """Multiplied by 1 + elasticity x dP / P."""

    kind = "price"
    elasticity: Number = Field(default=0.3, description="Relative change for that of the people")


class Externality(Part):
    """Follows coefficient x E + square x E^2, where E is the people above a threshold."""

    kind = "externality"
    coefficient: Number = Field(description="For each person")
    threshold: NonNegative = Field(default=0, description="People below which nothing changes")
    square: Number = Field(default=0, description="For the square of the people above it")


class Agglomeration(Part):
    """In proportion to a power of the population, up to a saturation level."""

    kind = "agglomeration"
    exponent: Probability = Field(default=0.1, description="Below 1, for diminishing returns")
    saturation: Number | None = Field(default=None, description="The highest value")


def _feedback(value: Any) -> Part:
    return one_of("feedback", value, (PerCapita, Price, Externality, Agglomeration))


_pair, _number = checker(tuple[Number, Number]), checker(Number)


def _bounds(value: Any) -> Any:
    if not isinstance(value, str):
        low, high = _pair(value)
        if low >= high:
            raise invalid("", (low, high), "a low below a high")
        return low, high
    if value != "follow":
        raise invalid("", value, "a low and a high, or 'follow'")
    return value


_Bounds = Annotated[tuple[float, float] | Literal["follow"], PlainValidator(_bounds)]


class Factor(Part):
    """A column of the cities that draws people, or drives them off."""

    direction: Direction = Field(default="pull", description="pull or push")
    scale: Literal["linear", "log"] = Field(default="linear", description="linear or log")
    bounds: _Bounds | None = Field(
        default=None,
        description="The values that score 0 and 1, or follow; by default, those at the start",
    )
    feedback: Annotated[Part, PlainValidator(_feedback)] | None = Field(
        default=None, description="per_capita, price, externality or agglomeration"
    )


OR_DIRECTION = BeforeValidator(lambda v: {"direction": v} if isinstance(v, str) else v)


def _limit(value: Any) -> Any:
    if value is True:
        raise invalid("", value, "a number, or false for no limit")
    return value if value is False else _number(value)


_Limit = Annotated[float | Literal[False], PlainValidator(_limit)]


class Group(Part):
    """People who weigh the factors alike."""

    share: NonNegative = Field(default=1, description="Of every city, unless populations is given")
    weights: dict[Name, NonNegative] | None = Field(
        default=None, description="By factor, scaled to add up to 1; by default, equal"
    )
    directions: dict[Name, Direction] = Field(default={}, description="Where the group differs")
    willingness: Probability | None = Field(default=None, description="By default, the scenario's")
    retention: Probability | None = Field(default=None, description="By default, the scenario's")
    priority: int = Field(default=0, description="At a full city, higher ones enter first")
    sensitivity: NonNegative | None = Field(default=None, description="By default, the scenario's")
    threshold: _Limit | None = Field(
        default=None, description="By default, the scenario's; false for none"
    )
    minimum_attraction: _Limit | None = Field(
        default=None, description="By default, the scenario's; false for none"
    )

    def __eq__(self, other: object) -> bool:
        """A limit of 0 is not the absence of one, though Python has 0 == False."""
        if not isinstance(other, Group):
            return NotImplemented
        pairs = zip(dict(self).values(), dict(other).values(), strict=False)
        return super().__eq__(other) and all((a is False) == (b is False) for a, b in pairs)

    def __hash__(self) -> int:
        return super().__hash__()


class Cost(Part):
    """A cost of moving other than distance, such as policy or culture."""

    table: Annotated[Frame, PlainValidator(read_pairs)] = Field(
        description="origin, destination and a value, or a matrix"
    )
    weight: NonNegative = Field(default=1, description="Kilometres that one unit is worth")


def _cost(value: Any) -> Any:
    is_part = isinstance(value, Cost) or (isinstance(value, dict) and "table" in value)
    return value if is_part else {"table": value}


OR_TABLE = BeforeValidator(_cost)


class Event(Part):
    """A change from outside to a factor or to the capacity."""

    start: _Step = Field(description="The step before whose moves it happens")
    cities: Annotated[tuple[str | int, ...], BeforeValidator(one_or_more)] | None = Field(
        default=None, description="By default, all"
    )
    factor: Name = Field(description="A factor, or capacity")
    action: Literal["set", "add", "multiply", "ramp"] = Field(
        default="set", description="set, add, multiply or ramp"
    )
    value: Number = Field(description="What to set, add, multiply by or ramp to")
    steps: _Step = Field(default=1, description="That a ramp takes, or that it is repeated for")


class Stability(Part):
    """When a run stops early: no group has changed much in any city, and no event is due."""

    tolerance: Probability = Field(
        default=1e-4, description="Share of a group's people in a city, in a step"
    )
    steps: _Step = Field(default=3, description="Steps running")
