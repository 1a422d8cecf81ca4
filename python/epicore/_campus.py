"""A cellular automaton: people walk on a grid with walls and infect their neighbours."""

import warnings
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

import polars as pl
from pydantic import Field, PlainValidator, model_validator

from epicore import _core
from epicore._agent_result import SpatialResult
from epicore._campus_parts import Attractor, Gate, Ward, Will
from epicore._errors import ParameterError, TableError, invalid, unknown
from epicore._limits import MAX_SIDE, MAX_STEPS, People, Steps
from epicore._map import Map
from epicore._mean_field import MeanField
from epicore._network import Network
from epicore._part import Name, NonNegative, Probability, plain
from epicore._regions import Seeds, seed_numbers
from epicore._roster import Roster
from epicore._scenario import AgentScenario, RecordEvery
from epicore._tables import Header, load_table
from epicore.diseases import _AnyDisease, seair
from epicore.networks import _Recipe
from epicore.policies import Testing, Tracing

_DEMONSTRATION = seair(beta=0.4, asymptomatic_recovery=0, symptomatic_recovery=0)
_SYMBOLS = {
    "beta": "beta",
    "alpha": "progression",
    "p": "asymptomatic_share",
    "delta": "onset",
    "r_A": "asymptomatic_recovery",
    "r_I": "symptomatic_recovery",
}
_ABSENT = {"name": "", "infectiousness": 0, "susceptibility": 0, "dead": True}

_Pace = Annotated[float, Field(ge=0, le=100)]


def _read_sheet(source: Any) -> dict[str, Any]:
    """The fields that a one-row sheet of the model's own symbols stands for."""
    table = load_table(source, "parameters", Header(("S0", "E0", "side", *_SYMBOLS)))
    if table.frame.height != 1:
        raise TableError(f"{table.origin} must have one row of values, not {table.frame.height}")
    healthy, exposed, radius = (
        table.numbers(n, low=0, whole=True)[0] for n in ("S0", "E0", "side")
    )
    rates = {
        name: table.numbers(symbol, low=0, high=1e30 if symbol == "beta" else 1)[0]
        for symbol, name in _SYMBOLS.items()
    }
    if rates["onset"] + rates["asymptomatic_recovery"] > 1 + 1e-12:
        table.fail(
            "delta", 0, f"and r_A, {rates['asymptomatic_recovery']:g}, add up to more than 1"
        )
    sizes = {"people": healthy + exposed, "initial_infected": exposed, "radius": radius}
    return sizes | {"disease": seair(**rates)}


class _Students(Roster):
    def _own(self, column: pl.Series) -> pl.Series:
        return column == "true" if column.name == "complies" else column


class Campus(AgentScenario):
    """People who walk on a grid. The defaults are the model's own demonstration.

    `parameters` may give a one-row sheet with the columns S0, E0, side, beta, alpha, p, delta, r_A
    and r_I, in place of `people`, `initial_infected`, `radius` and `disease`.
    """

    kind = "campus"
    _result_class = SpatialResult

    steps: Steps = Field(default=2400, description="Steps after the initial state, which is row 0")
    disease: _AnyDisease = Field(default=_DEMONSTRATION, description="seair, or any other")
    people: People = Field(default=12_010, description="At the start")
    initial_infected: Seeds = Field(default=10, description="A number of people, or a list of ids")
    radius: int = Field(default=1, ge=0, le=MAX_SIDE, description="Of the window, in cells")
    window: Literal["square", "diamond"] = Field(default="square", description="square or diamond")
    infection_rule: Literal["additive", "independent"] = Field(
        default="additive", description="additive is beta n; independent is 1 - (1 - beta)^n"
    )
    cap: Probability | None = Field(
        default=None, description="On the chance of infection; by default 0.9 if additive, else 1"
    )
    movement: Literal["random_walk", "well_mixed", "fixed"] = Field(
        default="random_walk", description="random_walk, well_mixed or fixed"
    )
    day: int = Field(default=480, ge=1, le=MAX_STEPS, description="Steps in the timetable's day")
    routing: bool = Field(default=True, description="Attractors draw people round walls")
    speed: _Pace = Field(default=1.5, description="Scales moves near an attractor")
    inertia: tuple[_Pace, _Pace] = Field(
        default=(1, 0.9), description="Weight of the random move there, first and last"
    )
    record_every: RecordEvery = None
    map: Annotated[Map, PlainValidator(Map)] = Field(
        default={"rows": 500, "columns": 500},  # type: ignore[assignment]
        description="A path, rows of . and #, or the rows and columns of an open field",
    )
    groups: dict[Name, NonNegative] = Field(default={}, description="Shares, for the timetable")
    attractors: tuple[Attractor, ...] = Field(default=(), description="Points that draw people")
    gates: tuple[Gate, ...] = Field(default=(), description="Ways in and out")
    ward: Ward | None = Field(default=None, description="Isolation of the symptomatic")
    will: Will | None = Field(default=None, description="Keeping away from the symptomatic")

    @model_validator(mode="before")
    @classmethod
    def _with_sheet(cls, values: Any) -> Any:
        if isinstance(values, dict) and "parameters" in values:
            values = dict(values)
            return _read_sheet(values.pop("parameters")) | values
        return values

    def _replace(self, changes: Mapping[str, Any]) -> Any:
        rest = dict(changes)
        if "parameters" in rest:
            return super()._replace(_read_sheet(rest.pop("parameters")) | rest)
        return super()._replace(rest)

    @model_validator(mode="after")
    def _check(self) -> Self:
        seed_numbers(self.initial_infected, self.people)
        if self.groups and not any(self.groups.values()):
            raise invalid("groups", dict(self.groups), "shares of which one is above 0")
        if any(isinstance(policy, Tracing) for policy in self.policies):
            raise ParameterError("Tracing follows lasting edges, which a campus does not have")
        for at, attractor in enumerate(self.attractors):
            self._check_attractor(f"attractors.{at}", attractor)
            if attractor.hours and self.start_date:
                allowed = "left out with a timetable, whose steps are not days"
                raise invalid("start_date", str(self.start_date), allowed)
        states = self.disease.expand().states
        for at, gate in enumerate(self.gates):
            self.map._check_cell(f"gates.{at}.cell", gate.cell)
            if gate.cell in (other.cell for other in self.gates[:at]):
                raise invalid(f"gates.{at}.cell", gate.cell, "a cell that no other gate has")
            for name in gate.states.keys() - states.keys():
                raise ParameterError(unknown("state", name, states))._under(f"gates.{at}.states")
        if self.ward and self.ward.cell:
            self._check_goal("ward.cell", self.ward.cell, routed=self.ward.rate is None)
        return self

    def _check_attractor(self, path: str, attractor: Attractor) -> None:
        for cell in attractor._cells:
            self._check_goal(path, cell, routed=self.routing)
        for name in set(attractor.groups or ()) - self.groups.keys():
            raise ParameterError(unknown("group", name, self.groups))._under(f"{path}.groups")
        for start, stop in attractor.hours or ():
            if start >= self.day or stop > self.day or start == stop:
                allowed = f"two different times within the day of {self.day} steps"
                raise invalid(f"{path}.hours", [start, stop], allowed)

    def _check_goal(self, path: str, cell: tuple[int, int], *, routed: bool) -> None:
        self.map._check_cell(path, cell)
        if routed and len(lost := self.map._cut_off(cell)):
            warnings.warn(
                f"{path} at {cell} is unreachable from {len(lost):,} of the "
                f"{self.map.free_cells:,} free cells, such as {tuple(lost[0].tolist())}",
                stacklevel=2,
            )

    def mean_field(self) -> MeanField:
        """The equations that this campus would follow if its people were well mixed."""
        if not isinstance(self.disease, seair):
            raise invalid("disease", self.disease.kind, "seair for the mean field")
        if self.ward and self.ward.rate is None:
            raise invalid("ward.rate", None, "given for the mean field")
        radius, seeds = self.radius, self.initial_infected
        cells = (2 * radius + 1) ** 2 if self.window == "square" else 2 * radius * (radius + 1) + 1
        return MeanField(
            **{name: value for name, value in self.disease if name != "beta"},
            contact_rate=self.disease.beta * cells * self.people / self.map.free_cells,
            isolation_rate=self.ward.rate or 0 if self.ward else 0,
            recover_outside=self.ward.recover_outside if self.ward else True,
            people=self.people,
            initial_infected=seeds if isinstance(seeds, int) else len(seeds),
            steps=self.steps,
        )

    @property
    def _layers(self) -> list[str]:
        return ["neighbourhood"]

    def _size(self) -> tuple[int, float]:
        people = self.people + int(1.1 * self.steps * sum(gate.admission for gate in self.gates))
        goals = {cell for attractor in self.attractors for cell in attractor._cells if self.routing}
        walled = self.map.free_cells < self.map.walls.size
        each = 1 + 5 * (len(goals) + bool(self.ward and self.ward.rate is None))
        each += 4 * bool(self.will) + 4 * (walled and self.radius > 1)
        swarm = 10 * self.will.particles if self.will and self.will.solver == "swarm" else 0
        return people, each * self.map.walls.size + people * (40.0 + swarm)

    def _added_columns(self) -> set[str]:
        return super()._added_columns() | set(Testing._adds[1:] if self.ward else ())

    def _habitat_columns(self) -> list[str]:
        return ["entered", "left"] if self.gates else []

    def _gauges(self) -> list[str]:
        return ["loss"] if self.will else []

    def _disease_spec(self) -> dict[str, Any]:
        spec = super()._disease_spec()
        if self.gates:
            spec["states"].append(_ABSENT | {"symptomatic": False, "severe": False})
        return spec | {"has_absent": bool(self.gates)}

    def _spec(self, fixed: list[Network | _Recipe]) -> dict[str, Any]:
        independent, will = self.infection_rule == "independent", self.will
        names = ("people", "movement", "steps", "day", "routing", "speed", "inertia", "ward")
        grid = {name: plain(getattr(self, name)) for name in names} | {
            "map": self.map._spec,
            "rule": {
                "window": {"radius": self.radius, "diamond": self.window == "diamond"},
                "cap": (1 if independent else 0.9) if self.cap is None else self.cap,
                "independent": independent,
            },
            "groups": list(self.groups.items()),
            "attractors": [self._attractor_spec(attractor) for attractor in self.attractors],
            "gates": [self._gate_spec(gate) for gate in self.gates],
        }
        if will:
            swarm = [will.particles, will.iterations] if will.solver == "swarm" else None
            grid["will"] = [plain(will) | {"swarm": swarm}, will.compliance]
        seeds = seed_numbers(self.initial_infected, self.people)
        region = {"network": {"grid": grid}, "weights": {}, "seeds": seeds}
        return {"regions": [region], "record_every": self.record_every}

    def _attractor_spec(self, attractor: Attractor) -> dict[str, Any]:
        spec = plain(attractor) | {"track": attractor._cells}
        if attractor.groups is not None:
            spec["groups"] = [name in attractor.groups for name in self.groups] or [False]
        return spec  # type: ignore[no-any-return]

    def _gate_spec(self, gate: Gate) -> dict[str, Any]:
        shares = [gate.states.get(name, 0.0) for name in self.disease.expand().states]
        shares[0] += max(0.0, 1 - sum(shares))
        return {"cell": gate.cell, "admission": gate.admission, "states": shares}

    def _roster(self, core: _core.Simulation) -> Roster:
        return _Students(core.network())
