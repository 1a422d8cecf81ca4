"""Groups of people who move between cities, and change them by moving."""

import json
from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

import numpy as np
import polars as pl
from numpy.typing import NDArray
from pydantic import BeforeValidator, Field, PlainValidator, model_validator

from epicore import _memory
from epicore._errors import ParameterError, TableError, invalid, unknown
from epicore._frames import Frame
from epicore._limits import Steps
from epicore._migration import region, tables
from epicore._migration.parts import (
    OR_DIRECTION,
    OR_TABLE,
    Cost,
    Event,
    Factor,
    Group,
    Number,
    Stability,
)
from epicore._migration.result import MigrationResult, gini
from epicore._part import Name, NonNegative, Probability, plain
from epicore._plan import Plan
from epicore._roster import positions
from epicore._scenario import Scenario
from epicore._tables.load import series
from epicore._tables.table import as_ids

_Exponent = Annotated[float, Field(ge=0, le=5)]
_Switchable = Annotated[Number | None, BeforeValidator(lambda v: None if v is False else v)]
_SHARED = (
    *("sensitivity", "threshold", "minimum_attraction", "steepness", "distance_weight"),
    *("cost_sensitivity", "cost_exponent", "size_exponent", "ties_exponent", "ties_floor"),
    *("best_only", "max_outflow", "expected", "retry", "smoothing", "flows"),
)


class Migration(Scenario):
    """Migration between cities. Without `cities`, it is a small invented region."""

    kind = "migration"
    _result_class = MigrationResult

    steps: Steps = Field(default=120, description="Steps after the initial state, which is row 0")
    step_length: Literal["day", "week", "month", "year"] = Field(
        default="month", description="For dates only: day, week, month or year"
    )
    sensitivity: NonNegative = Field(default=1, description="Multiplies attraction")
    threshold: _Switchable = Field(
        default=0, description="Least gain in attraction; false for none"
    )
    minimum_attraction: _Switchable = Field(
        default=None, description="That a destination must pass"
    )
    steepness: NonNegative = Field(default=1, description="Of the sigmoid of the gain")
    distance_weight: NonNegative = Field(default=1, description="Of kilometres in the cost")
    cost_sensitivity: NonNegative = Field(default=0.01, description="s in exp(-s cost)")
    cost_exponent: _Exponent = Field(default=0, description="e in (1 + cost)^-e")
    size_exponent: _Exponent = Field(default=0, description="Of a destination's relative size")
    ties_exponent: _Exponent = Field(default=0, description="Of earlier flows per head")
    ties_floor: float = Field(default=1e-6, gt=0, le=1, description="Added to those flows")
    willingness: Probability = Field(default=0.2, description="Chance of thinking of a move")
    retention: Probability = Field(default=0.05, description="Chance of staying all the same")
    best_only: bool = Field(default=False, description="Consider only the likeliest destination")
    max_outflow: Probability | None = Field(default=None, description="Most of a city that leaves")
    expected: bool = Field(default=False, description="Expected values in place of draws")
    retry: bool = Field(default=False, description="The refused try cities that still have room")
    smoothing: Probability = Field(
        default=0.2, description="Share of a change that shows in a step"
    )
    flows: Literal["steps", "summed", "none"] = Field(
        default="steps", description="How flows are kept: steps, summed or none"
    )
    stability: Stability | None = Field(default=None, description="Stop once nothing changes")
    cities: Annotated[Frame, PlainValidator(tables.read_cities)] = Field(
        default=region.CITIES,
        description="name, population, x and y or lat and lon, any capacity, and the factors",
    )
    factors: dict[Name, Annotated[Factor, OR_DIRECTION]] = Field(
        default={}, description="By column"
    )
    groups: dict[Name, Group] = Field(
        default={"everyone": Group()}, min_length=1, max_length=1000, description="By name"
    )
    populations: Annotated[Frame, PlainValidator(tables.read_people)] | None = Field(
        default=None, description="A table of city, group and population, in place of shares"
    )
    costs: dict[Name, Annotated[Cost, OR_TABLE]] = Field(default={}, description="Besides distance")
    ties: Annotated[Frame, PlainValidator(tables.read_pairs)] | None = Field(
        default=None, description="Earlier flows: origin, destination and a value"
    )
    events: tuple[Event, ...] = Field(default=(), description="Changes from outside")

    @model_validator(mode="before")
    @classmethod
    def _with_region(cls, values: Any) -> Any:
        if not isinstance(values, dict) or "cities" in values:
            return values
        groups = {} if "factors" in values else {"groups": region.GROUPS}
        return {"factors": region.FACTORS, **groups} | values

    @model_validator(mode="after")
    def _check(self) -> Self:
        pairs = len(self._names) ** 2
        tabled = 2 * len(self.costs) + 2 * (self.ties is not None)
        _memory.check(8 * pairs * (1 + tabled), f"{len(self._names):,} cities")
        if self.ties_exponent and self.ties is None:
            raise invalid("ties_exponent", self.ties_exponent, "0 without a table of ties")
        self._plan(None)
        return self

    def _plain(self) -> dict[str, Any]:
        return super()._plain() | ({"threshold": False} if self.threshold is None else {})

    if TYPE_CHECKING:

        def run(
            self, seed: int | None = None, *, threads: int | None = None, progress: bool = False
        ) -> MigrationResult: ...

    def _bytes(self) -> float:
        columns = 2 * len(self.groups) + len(self.factors) + 2
        return 8.0 * len(self._names) * (len(self._names) + (self.steps + 1) * columns)

    @property
    def _names(self) -> pl.Series:
        return self.cities._frame["name"]

    @property
    def _unit(self) -> str:
        return {"day": "d", "week": "w", "month": "mo", "year": "y"}[self.step_length]

    def _plan(self, threads: int | None) -> Plan:
        cities, names = self.cities._frame, self._names
        geographic = "lat" in cities.columns and "x" not in cities.columns
        axes = ["lat", "lon"] if geographic else ["x", "y"]
        if self.distance_weight and not set(axes) <= set(cities.columns):
            raise TableError(f"{self.cities._table.origin} needs x and y in km, or lat and lon")
        people, stability = self._people(), self.stability
        turns = sorted({group.priority for group in self.groups.values()}, reverse=True)
        spec = {name: getattr(self, name) for name in _SHARED} | {
            "cities": names.cast(pl.String).to_list(),
            "coordinates": cities[axes].rows() if self.distance_weight else [(0, 0)] * len(names),
            "geographic": geographic,
            "capacities": self._capacities(),
            "factors": [self._factor_spec(name, factor) for name, factor in self.factors.items()],
            "groups": [
                self._group_spec(name, group)
                | {"people": own.tolist(), "tier": turns.index(group.priority)}
                for (name, group), own in zip(self.groups.items(), people.T, strict=True)
            ],
            "events": [self._event_spec(at, event) for at, event in enumerate(self.events)],
            "stability": stability and [stability.tolerance, stability.steps],
        }
        costs, ties = np.zeros(0), np.zeros(0)
        for cost in self.costs.values():
            weighted = cost.weight * tables.pair_matrix(cost.table, names, complete=True).ravel()
            costs = costs + weighted if costs.size else weighted
        if self.ties is not None:
            ties = tables.pair_matrix(self.ties, names, complete=False).ravel()
        return Plan(json.dumps(spec), matrices=(costs, ties))

    def _capacities(self) -> list[int | None]:
        empty = pl.Series([None] * len(self._names))
        return self.cities._frame.get_column("capacity", default=empty).to_list()

    def _people(self) -> NDArray[np.int64]:
        """By city and group."""
        if self.populations is None:
            shares = np.cumsum([0, *(group.share for group in self.groups.values())])
            if not shares[-1]:
                raise invalid("groups", list(self.groups), "at least one with a share above 0")
            totals = self.cities._table.raw("population").to_numpy()
            return np.diff(np.round(np.outer(totals, shares / shares[-1]))).astype(np.int64)
        held, people = self.populations, np.zeros((len(self._names), len(self.groups)), np.int64)
        groups = positions(pl.Series(list(self.groups)), held._frame["group"])
        held._table.refuse("group", groups.is_null(), f"is not one of {list(self.groups)}")
        people[tables.city_numbers(held, "city", self._names), groups] = held._frame["population"]
        if "population" in self.cities._table:
            differs = self.cities._frame["population"] != pl.Series(people.sum(1))
            self.cities._table.refuse("population", differs, "is not the sum of its populations")
        return people

    def _factor_spec(self, name: str, factor: Factor) -> dict[str, Any]:
        if name in ("step", "date", "city", "capacity"):
            raise invalid("factors", name, "another name, since this one has its own meaning")
        table, logarithmic = self.cities._table, factor.scale == "log"
        if name not in table:
            raise ParameterError(unknown("column of cities", name, table.columns))._under("factors")
        if name not in self.cities._derived:
            for city in self._names.filter(table.raw(name).is_null())[:1]:
                table.refuse(name, table.raw(name).is_null(), f"must be a number, for {city!r}")
            self.cities._derived[name] = table.numbers(name, low=-1e30, high=1e30).to_list()
        values = self.cities._derived[name]
        bounds = factor.bounds or (min(values), max(values))
        if logarithmic and bounds[0] <= 0:
            raise invalid(f"factors.{name}.bounds", bounds, "above 0 on a log scale")
        feedback = plain(factor.feedback)
        return {
            "values": values,
            "bounds": bounds,
            "logarithmic": logarithmic,
            "feedback": feedback,
        }

    def _group_spec(self, name: str, group: Group) -> dict[str, Any]:
        weights = dict.fromkeys(self.factors, 1.0) if group.weights is None else group.weights
        for field, named in (("weights", weights), ("directions", group.directions)):
            for factor in named.keys() - self.factors.keys():
                error = ParameterError(unknown("factor", factor, self.factors))
                raise error._under(f"groups.{name}.{field}")
        total = sum(weights.values()) or 1
        pushes = [group.directions.get(n, f.direction) == "push" for n, f in self.factors.items()]
        signed = zip(self.factors, pushes, strict=True)
        willingness = self.willingness if group.willingness is None else group.willingness
        retention = self.retention if group.retention is None else group.retention
        return {
            "name": name,
            "weights": [weights.get(n, 0) / total * (-1 if push else 1) for n, push in signed],
            "willing": willingness * (1 - retention),
        }

    def _event_spec(self, at: int, event: Event) -> dict[str, Any]:
        names, targets = self._names, [*self.factors, "capacity"]
        wanted = names if event.cities is None else as_ids(series("name", event.cities))
        found = positions(names, wanted)
        for city in wanted.filter(found.is_null())[:1]:
            raise ParameterError(unknown("city", city, names))._under(f"events.{at}.cities")
        if event.factor not in targets:
            raise ParameterError(unknown("factor", event.factor, targets))._under(f"events.{at}")
        if event.factor == "capacity" and event.action != "set":
            capacities = self._capacities()
            for city in (city for city in found if capacities[city] is None):
                allowed = f"'set', since {names[city]!r} has no capacity to start from"
                raise invalid(f"events.{at}.action", event.action, allowed)
        factor = None if event.factor == "capacity" else targets.index(event.factor)
        return dict(event) | {"cities": found.unique().sort().to_list(), "factor": factor}

    def _keys(self, by: list[str]) -> tuple[str, ...]:
        known = ("origin", "destination", "group") if self._of_flows(by) else ("city", "group")
        for name in set(by) - set(known):
            raise ParameterError(
                unknown("stratum", name, dict.fromkeys([*known, "origin", "destination"]))
            )
        return tuple(by or known)

    @staticmethod
    def _of_flows(by: list[str]) -> bool:
        return "origin" in by or "destination" in by

    def _columns(self, by: list[str]) -> list[str]:
        return ["movers", "refused"] if self._of_flows(by) else ["population"]

    def _is_count(self, column: str) -> bool:
        return not self.expected

    def _labels(self) -> Mapping[str, pl.Series]:
        cities = dict.fromkeys(("city", "origin", "destination"), self._names)
        return cities | {"group": pl.Series(list(self.groups))}

    def _outcomes(self, by: list[str]) -> dict[str, pl.Expr]:
        if self._of_flows(by):
            return {name: pl.col(name).sum() for name in self._columns(by)}
        step = pl.col("step")
        first, last = (pl.col("population").filter(step == at) for at in (0, step.max()))
        if by:
            return {"population": last.sum(), "change": last.sum() - first.sum()}
        width = len(self.groups)
        running = last.cum_sum().gather_every(width, width - 1)
        sizes = running - running.shift(fill_value=0)
        return {
            "displaced": (last - first).abs().sum() / 2,
            "gini": gini(sizes),
            "largest": sizes.max(),
        }
