"""What all scenarios share."""

import datetime
import functools
import json
from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Self

import polars as pl
from pydantic import Field, PrivateAttr, model_validator

from epicore import _core, _demography, _editions, _memory, _toml
from epicore._agent_result import AgentResult
from epicore._errors import ParameterError, invalid, unknown
from epicore._limits import MAX_STEPS, Steps, check_threads, choose_seed
from epicore._network import Network
from epicore._part import Part
from epicore._plan import Plan
from epicore._result import Result
from epicore._roster import Roster
from epicore._simulation import AgentSimulation, Simulation
from epicore.diseases import _AnyDisease, covid
from epicore.networks import _Recipe
from epicore.policies import _KINDS, _Policies, _specs

RecordEvery = Annotated[
    Annotated[int, Field(ge=1, le=MAX_STEPS)] | None,
    Field(description="Keep everyone's place and state every so many steps"),
]


_LONGEST = {"d": 1, "w": 7, "mo": 31, "y": 366}


class Scenario(Part):
    """Everything about a run but its seed."""

    steps: Steps = Field(default=180, description="Steps after the initial state, which is row 0")
    start_date: datetime.date | None = Field(
        default=None, description="The date of row 0; adds a date column"
    )

    _result_class: ClassVar[type[Result]]

    @model_validator(mode="after")
    def _check_dates(self) -> Self:
        if (
            self.start_date
            and (datetime.date.max - self.start_date).days < self.steps * _LONGEST[self._unit]
        ):
            raise invalid("start_date", str(self.start_date), "early enough to end by 9999")
        return self

    def to_toml(self, *, comments: bool = False) -> str:
        """The text of a file from which `load_scenario` gives this scenario back."""
        return _toml.write(self, comments=comments)

    def run(
        self, seed: int | None = None, *, threads: int | None = None, progress: bool = False
    ) -> Result:
        """Runs all steps.

        Args:
            seed: The same seed gives the same frames. By default one is picked and recorded.
            threads: By default, one for each core. It never changes the result.
            progress: Whether to show a bar, on a terminal.
        """
        return self.start(seed, threads=threads).advance(progress=progress)._finish()

    def start(self, seed: int | None = None, *, threads: int | None = None) -> Simulation:
        """Builds everything and takes no step."""
        return self._start(choose_seed(seed), threads, _editions.latest())

    def _start(self, seed: int, threads: int | None, edition: int) -> Simulation:
        threads = check_threads(threads)
        self._check_memory()
        model = self._plan(threads).as_of(edition).model()
        return self._simulation(seed, model.start(seed, threads), edition)

    def _simulation(self, seed: int, core: Any, edition: int) -> Simulation:
        return Simulation(self, seed, core, edition)

    def _outline(self) -> dict[str, Any]:
        """The plan's JSON, for which no network is built."""
        return json.loads(self._plan(None).spec)  # type: ignore[no-any-return]

    def _bytes(self) -> float:
        """An estimate of the memory that one run takes."""
        raise NotImplementedError

    def _check_memory(self) -> None:
        _memory.check(self._bytes(), f"a run of this {type(self).__name__}")

    # What a study needs to know of a scenario.

    def _plan(self, threads: int | None) -> Plan:
        raise NotImplementedError

    def _columns(self, by: list[str]) -> list[str]:
        """The measured columns of a study's series."""
        raise NotImplementedError

    def _keys(self, by: list[str]) -> tuple[str, ...]:
        """The columns that tell the rows of one step apart."""
        return tuple(by)

    def _is_count(self, column: str) -> bool:
        return True

    def _outcomes(self, by: list[str]) -> dict[str, pl.Expr]:
        """Numbers that sum up a run, from its series."""
        raise NotImplementedError

    def _labels(self) -> Mapping[str, pl.Series]:
        """For keys whose values have an order and a type of their own, those values."""
        return {}

    @property
    def _unit(self) -> str:
        """The length of a step, as Polars writes it."""
        return "d"

    def _dates(self, steps: pl.Series) -> pl.Series:
        count = int(steps.to_numpy().max(initial=0)) + 1
        offsets = pl.int_range(count, eager=True).cast(pl.String) + self._unit
        return pl.repeat(self.start_date, count, eager=True).dt.offset_by(offsets).gather(steps)

    def _dated(self, frame: pl.DataFrame) -> pl.DataFrame:
        """Puts a `date` column after `step`, if there is a start date."""
        if self.start_date is None or "step" not in frame.columns:
            return frame
        dates = self._dates(frame["step"])
        return frame.insert_column(frame.columns.index("step") + 1, dates.alias("date"))


@functools.cache
def _outcomes(dead: tuple[str, ...]) -> dict[str, pl.Expr]:
    return {
        "infections": pl.col("cumulative_infections").last(),
        "deaths": pl.sum_horizontal(pl.col("step") * 0, *dead).last(),
        "peak": pl.col("infectious").max(),
        "peak_step": pl.col("step").get(pl.col("infectious").arg_max()),
    }


class AgentScenario(Scenario):
    """A scenario of individual people and a disease."""

    disease: _AnyDisease = Field(
        default_factory=covid, description="sir, seir, sirs, seair, covid, or custom"
    )

    policies: _Policies = Field(default=(), description="Measures, in any order")

    draw_ages: bool = Field(
        default=False, description="Give people without an age one from the default pyramid"
    )

    _result_class = AgentResult
    _held: list[Network] = PrivateAttr(default_factory=list)
    """Keeps networks of recipes with a seed alive, so that further runs find them built."""

    @model_validator(mode="after")
    def _check_policies(self) -> Self:
        _specs(self.policies, self._places)
        for at, policy in enumerate(self.policies):
            for field in ("layers", "probability"):
                names = getattr(policy, field, None)
                for name in names if isinstance(names, tuple | dict) else ():
                    if name not in self._layers:
                        error = ParameterError(unknown("layer", name, self._layers))
                        raise error._under(f"policies.{at}.{field}")
        return self

    if TYPE_CHECKING:

        def run(
            self, seed: int | None = None, *, threads: int | None = None, progress: bool = False
        ) -> AgentResult: ...
        def start(
            self, seed: int | None = None, *, threads: int | None = None
        ) -> AgentSimulation: ...

    def _simulation(self, seed: int, core: Any, edition: int) -> Simulation:
        return AgentSimulation(self, seed, core, edition, self._roster(core))

    def _size(self) -> tuple[int, float]:
        """The most people that there can be, and the bytes of what they live in."""
        raise NotImplementedError

    def _bytes(self) -> float:
        """With everyone infected once. Counts take 8 bytes for each of 16 kinds and each state."""
        people, habitat = self._size()
        every = getattr(self, "record_every", None)
        recorded = 32.0 * people * (self.steps // every + 1) if every else 0
        series = 8.0 * (self.steps + 1) * (16 + 3 * len(self.disease.expand().states))
        return people * (100.0 + 60 * bool(self.policies)) + habitat + recorded + series

    def _columns(self, by: list[str]) -> list[str]:
        order = dict.fromkeys(name for kind in _KINDS for name in kind._adds)
        added = [name for name in order if name in self._added_columns()]
        basic = [
            *self.disease.expand().states,
            "infectious",
            "new_infections",
            "cumulative_infections",
        ]
        return [*basic, *added, *self._habitat_columns(), *([] if by else self._gauges())]

    def _added_columns(self) -> set[str]:
        return {name for policy in self.policies for name in policy._adds}

    def _habitat_columns(self) -> list[str]:
        return []

    def _gauges(self) -> list[str]:
        """The columns that are not counts, and so have no value for a group."""
        return []

    def _is_count(self, column: str) -> bool:
        return column not in self._gauges()

    def _outcomes(self, by: list[str]) -> dict[str, pl.Expr]:
        return _outcomes(
            tuple(n for n, state in self.disease.expand().states.items() if state.dead)
        )

    def _outline(self, fixed: list[Network | _Recipe] | None = None) -> dict[str, Any]:
        spec = self._spec([] if fixed is None else fixed)
        spec |= {
            "disease": self._disease_spec(),
            "policies": _specs(self.policies, self._places),
        }
        if self.draw_ages:
            spec["draw_ages"] = _demography.age_bands(_demography.DEFAULT_AGES)
        return spec

    def _plan(self, threads: int | None) -> Plan:
        fixed: list[Network | _Recipe] = []
        spec = self._outline(fixed)
        networks = [n if isinstance(n, Network) else n.build(threads=threads) for n in fixed]
        self._held = networks
        recipes = json.dumps([region["network"] for region in spec.get("regions", ())])
        return Plan(json.dumps(spec), tuple(networks), recipes)

    def _disease_spec(self) -> dict[str, Any]:
        return self.disease.expand()._spec()

    def _spec(self, fixed: list[Network | _Recipe]) -> dict[str, Any]:
        """The engine's parts but for disease and policies. Fixed networks go into `fixed`."""
        raise NotImplementedError

    def _roster(self, core: _core.Simulation) -> Roster:
        return Roster(core.network())

    @property
    def _places(self) -> list[str]:
        """The names of the places that people can be at, where there are several."""
        return []

    @property
    def _layers(self) -> list[str]:
        """The names of the layers, and of the other routes of transmission."""
        raise NotImplementedError

    def __getstate__(self) -> dict[Any, Any]:
        return super().__getstate__() | {"__pydantic_private__": {"_held": []}}
