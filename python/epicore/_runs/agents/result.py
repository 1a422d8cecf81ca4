"""What a run of individual people gives."""

from functools import cached_property
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from epicore._base import memory
from epicore._base.errors import ParameterError, invalid, unknown
from epicore._diseases.disease import ill_states
from epicore._people.roster import NOBODY, labelled, nullable
from epicore._policies.importation import Importation
from epicore._runs.agents import transmission
from epicore._runs.agents.run import AgentRun
from epicore._runs.agents.scenario import AgentScenario
from epicore._runs.result import Result
from epicore._tables import fold

# The engine's tally behind each column of `status`.
_STATUS = {
    "vaccinated": "vaccinated",
    "diagnosed": "cumulative_diagnoses",
    "undocumented": "undocumented",
}


class AgentResult(Result):
    """The outcome of an outbreak. Its `summary` has `infections`, `deaths`, `peak`, `peak_step`."""

    scenario: AgentScenario
    _run: AgentRun

    @property
    def _tables(self) -> list[str]:
        policies = self.scenario.policies
        marked = any(isinstance(one, Importation) and one.undocumented for one in policies)
        return ["series", "infections", "people"] + ["status"] * marked

    @cached_property
    def series(self) -> pl.DataFrame:
        """A row for each step from 0: people by state, the infectious, and infections."""
        steps = {"step": np.arange(self.steps + 1)}
        return self._blueprint.dated(
            pl.DataFrame(steps | dict(self._run.core.series()) | dict(self._run.core.gauges()))
        )

    @cached_property
    def infections(self) -> pl.DataFrame:
        """A row for each infection. `source` and `layer` are null for seeds and imports."""
        steps, sources, targets, layers, places = self._run.core.infections()
        codes = np.where(sources == NOBODY, NOBODY, layers.astype(np.uint32))
        columns = {
            "step": steps,
            "source": self._run.roster.ids(sources),
            "target": self._run.roster.ids(targets),
            "layer": labelled(codes, (name for name, _ in self._run.roster.core.layers)),
        }
        return self._blueprint.dated(pl.DataFrame(columns | self._where_infected(places)))

    @cached_property
    def people(self) -> pl.DataFrame:
        """A row for each person: `id`, attributes, and their `state` at the end."""
        columns = self._shown(self._run.core.whereabouts())
        return self._run.roster.frame.head(len(columns["state"])).with_columns(**columns)

    @cached_property
    def status(self) -> pl.DataFrame:
        """A row for each `id`: whether they were ever `vaccinated`, `diagnosed`, `undocumented`."""
        columns = {name: self._run.core.ever(tally) for name, tally in _STATUS.items()}
        return self.people.select("id").hstack(pl.DataFrame(columns))

    def _where_infected(self, places: NDArray[np.uint16]) -> dict[str, pl.Series]:
        """Further columns of `infections`."""
        return {}

    def _shown(self, columns: list[tuple[str, NDArray[Any]]]) -> dict[str, pl.Series]:
        """The engine's states and places as users get them. The absent have no state."""
        states = [*self.scenario.disease.expand().states, None]
        names: dict[str, Any] = {"state": states, "location": self._run.places}
        shown = {}
        for name, values in columns:
            if name in names:
                shown[name] = labelled(values, names[name])
            else:
                shown[name] = nullable(values) if values.dtype == np.uint32 else pl.Series(values)
        return shown

    def series_by(self, *by: str | pl.Expr) -> pl.DataFrame:
        """The series for each group of people, by attributes or expressions on `people`.

        For example `series_by("household")`, or `series_by(pl.col("age") // 10 * 10)`. The
        names in `status` serve too, unless people have an attribute of that name. The series
        counts the `vaccinated`, so that group's column is `ever_vaccinated`.
        """
        by = tuple(by[0]) if len(by) == 1 and isinstance(by[0], list | tuple) else by
        keys = self._keys(by)
        groups = keys.unique().sort(keys.columns, nulls_last=True)
        numbered = groups.with_row_index("\0code")
        codes = keys.join(numbered, keys.columns, nulls_equal=True, maintain_order="left")["\0code"]
        rows = self.steps + 1
        width = len(self.series.columns)
        memory.check(8.0 * rows * groups.height * (3 * width + 16), f"{groups.height:,} groups")
        # Those who are yet to enter a campus are in no count, whatever their group.
        padded = np.resize(codes.cast(pl.UInt32).to_numpy(), self._run.roster.core.people)
        counts = dict(self._run.core.series_by(padded, groups.height))
        for name in groups.columns:
            if name in counts or name in ("step", "date"):
                raise invalid("by", name, "renamed with alias(): the series has such a column")
        steps = pl.DataFrame({"step": np.repeat(np.arange(rows), groups.height)})
        labels = groups[np.tile(np.arange(groups.height), rows)]
        return self._blueprint.dated(steps.hstack(labels).hstack(pl.DataFrame(counts)))

    def _keys(self, by: tuple[Any, ...]) -> pl.DataFrame:
        """Each person's group. The status is worked out only if it is asked for."""
        read = (key.meta.root_names() if isinstance(key, pl.Expr) else [key] for key in by)
        lacking = {fold(name) for own in read for name in own} - set(map(fold, self.people.columns))
        marks = [self.status[name] for name in _STATUS if name in lacking]
        keys = _group_keys(self.people.with_columns(marks), by)
        if "vaccinated" in lacking:
            return keys.rename({"vaccinated": "ever_vaccinated"}, strict=False)
        return keys

    def reproduction_number(self) -> pl.DataFrame:
        """The mean number infected by those who were themselves infected in each step.

        Of a step's `cases`, `ongoing` were still ill at the end, so that their count falls short.
        """
        ill = self.people.filter(pl.col("state").is_in(ill_states(self.scenario.disease.expand())))[
            "id"
        ]
        return self._blueprint.dated(transmission.reproduction_number(self.infections, ill))

    def generation_intervals(self, start: int = 0, stop: int | None = None) -> pl.DataFrame:
        """The steps between the infections of a source and a target: `interval`, `count`, `share`.

        Only sources who were infected from step `start` to before `stop` are counted.
        """
        return transmission.distribution(self.infections, "interval", start, stop)

    def offspring(self, start: int = 0, stop: int | None = None) -> pl.DataFrame:
        """The numbers of people whom a case infected: `offspring`, `count`, `share`.

        Only cases who were infected from step `start` to before `stop` are counted.
        """
        return transmission.distribution(self.infections, "offspring", start, stop)

    def _sentences(self) -> list[str]:
        people, figures = self.people.height, self.summary()
        return [
            f"{people:,} people, {self.steps:,} steps",
            f"Infections: {figures['infections']:,} ({figures['infections'] / people:.1%})",
            f"Peak: {figures['peak']:,} infectious at step {figures['peak_step']}",
            f"Deaths: {figures['deaths']:,}",
        ]


def _group_keys(people: pl.DataFrame, by: tuple[Any, ...]) -> pl.DataFrame:
    """Each person's values of some attributes or expressions."""
    if not by:
        raise ParameterError(f"name an attribute to group by. Choose from: {people.columns}")
    names = {fold(name): name for name in people.columns} | {name: name for name in people.columns}
    keys = []
    for key in by:
        if isinstance(key, pl.Expr):
            keys.append(key)
        elif name := names.get(str(key)) or names.get(fold(key)):
            keys.append(pl.nth(people.columns.index(name)))
        else:
            raise ParameterError(unknown("attribute", key, people.columns))
    try:
        frame = people.select(keys)
    except pl.exceptions.PolarsError as error:
        raise ParameterError(f"cannot group people in this way: {error}") from None
    if frame.height != people.height:
        raise invalid("by", by, "one value for each person")
    return frame


def run_of(result: AgentResult) -> AgentRun:
    return result._run  # noqa: SLF001
