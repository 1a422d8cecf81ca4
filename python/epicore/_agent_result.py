"""What a run of individual people gives."""

import os
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from epicore import _memory, _transmission
from epicore._errors import ParameterError, invalid, unknown
from epicore._result import Result
from epicore._roster import NOBODY, Roster, labelled, nullable
from epicore._tables import fold

if TYPE_CHECKING:
    from epicore._scenario import AgentScenario
    from epicore._simulation import AgentSimulation


class AgentResult(Result):
    """The outcome of an outbreak. Its `summary` has `infections`, `deaths`, `peak`, `peak_step`."""

    scenario: "AgentScenario"
    _simulation: "AgentSimulation"

    @property
    def _roster(self) -> Roster:
        return self._simulation._roster

    @property
    def _tables(self) -> list[str]:
        return ["series", "infections", "people"]

    @cached_property
    def series(self) -> pl.DataFrame:
        """A row for each step from 0: people by state, the infectious, and infections."""
        steps = {"step": np.arange(self.steps + 1)}
        return self.scenario._dated(
            pl.DataFrame(steps | dict(self._core.series()) | dict(self._core.gauges()))
        )

    @cached_property
    def infections(self) -> pl.DataFrame:
        """A row for each infection. `source` and `layer` are null for seeds and imports."""
        steps, sources, targets, layers, places = self._core.infections()
        codes = np.where(sources == NOBODY, NOBODY, layers.astype(np.uint32))
        columns = {
            "step": steps,
            "source": self._roster.ids(sources),
            "target": self._roster.ids(targets),
            "layer": labelled(codes, (name for name, _ in self._roster.core.layers)),
        }
        return self.scenario._dated(pl.DataFrame(columns | self._where_infected(places)))

    @cached_property
    def people(self) -> pl.DataFrame:
        """A row for each person: `id`, attributes, and their `state` at the end."""
        columns = self._shown(self._core.whereabouts())
        return self._roster.frame.head(len(columns["state"])).with_columns(**columns)

    def _where_infected(self, places: Any) -> dict[str, pl.Series]:
        """Further columns of `infections`."""
        return {}

    def _shown(self, columns: list[tuple[str, NDArray[Any]]]) -> dict[str, pl.Series]:
        """The engine's states and places as users get them. The absent have no state."""
        states = [*self.scenario.disease.expand().states, None]
        names: dict[str, Any] = {"state": states, "location": self.scenario._places}
        shown = {}
        for name, values in columns:
            if name in names:
                shown[name] = labelled(values, names[name])
            else:
                shown[name] = nullable(values) if values.dtype == np.uint32 else pl.Series(values)
        return shown

    def series_by(self, *by: str | pl.Expr) -> pl.DataFrame:
        """The series for each group of people, by attributes or expressions on `people`.

        For example `series_by("household")`, or `series_by(pl.col("age") // 10 * 10)`.
        """
        keys = group_keys(self.people, by)
        groups = keys.unique().sort(keys.columns, nulls_last=True)
        numbered = groups.with_row_index("\0code")
        codes = keys.join(numbered, keys.columns, nulls_equal=True, maintain_order="left")["\0code"]
        rows = self.steps + 1
        width = len(self.series.columns)
        _memory.check(8.0 * rows * groups.height * (3 * width + 16), f"{groups.height:,} groups")
        # Those who are yet to enter a campus are in no count, whatever their group.
        padded = np.resize(codes.cast(pl.UInt32).to_numpy(), self._roster.core.people)
        counts = dict(self._core.series_by(padded, groups.height))
        for name in groups.columns:
            if name in counts or name in ("step", "date"):
                raise invalid("by", name, "renamed with alias(): the series has such a column")
        steps = pl.DataFrame({"step": np.repeat(np.arange(rows), groups.height)})
        labels = groups[np.tile(np.arange(groups.height), rows)]
        return self.scenario._dated(steps.hstack(labels).hstack(pl.DataFrame(counts)))

    def reproduction_number(self) -> pl.DataFrame:
        """The mean number infected by those who were themselves infected in each step.

        Of a step's `cases`, `ongoing` were still ill at the end, so that their count falls short.
        """
        ill = self.people.filter(pl.col("state").is_in(self.scenario.disease.expand()._ill))["id"]
        return self.scenario._dated(_transmission.reproduction_number(self.infections, ill))

    def generation_intervals(self, start: int = 0, stop: int | None = None) -> pl.DataFrame:
        """The steps between the infections of a source and a target: `interval`, `count`, `share`.

        Only sources who were infected from step `start` to before `stop` are counted.
        """
        return _transmission.distribution(self.infections, "interval", start, stop)

    def offspring(self, start: int = 0, stop: int | None = None) -> pl.DataFrame:
        """The numbers of people whom a case infected: `offspring`, `count`, `share`.

        Only cases who were infected from step `start` to before `stop` are counted.
        """
        return _transmission.distribution(self.infections, "offspring", start, stop)

    def _sentences(self) -> list[str]:
        people, figures = self.people.height, self.summary()
        return [
            f"{people:,} people, {self.steps:,} steps",
            f"Infections: {figures['infections']:,} ({figures['infections'] / people:.1%})",
            f"Peak: {figures['peak']:,} infectious at step {figures['peak_step']}",
            f"Deaths: {figures['deaths']:,}",
        ]


class SpatialResult(AgentResult):
    """A result whose people have places."""

    @property
    def _tables(self) -> list[str]:
        recorded = getattr(self.scenario, "record_every", None)
        return super()._tables + ["places"] * bool(recorded)

    def animate(
        self, path: str | os.PathLike[str], *, every: int | None = None, fps: float = 10
    ) -> None:
        """Writes a GIF or an MP4 of the run, making it again one picture at a time.

        Args:
            path: Ends in .gif or .mp4. An MP4 needs ffmpeg.
            every: Steps between pictures; by default, as many as give about 100 pictures.
            fps: Pictures a second.
        """
        from epicore._plots.animation import animate

        animate(self, path, every, fps)

    @cached_property
    def places(self) -> pl.DataFrame:
        """Everyone's place and state in the steps that the scenario's `record_every` kept."""
        frames = [
            pl.DataFrame(self._shown(columns)).select(
                pl.lit(step, pl.Int64).alias("step"), pl.int_range(pl.len()).alias("id"), pl.all()
            )
            for step, columns in self._core.recorded()
        ]
        if not frames:
            raise ParameterError("no places were recorded; give the scenario a record_every")
        return self.scenario._dated(pl.concat(frames).drop_nulls("state"))

    def _where_infected(self, places: Any) -> dict[str, pl.Series]:
        return self._shown(self._core.sites())


def group_keys(people: pl.DataFrame, by: tuple[Any, ...]) -> pl.DataFrame:
    """Each person's values of some attributes or expressions."""
    by = tuple(by[0]) if len(by) == 1 and isinstance(by[0], list | tuple) else by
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
