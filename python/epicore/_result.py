"""What a run of any scenario gives: frames, and what it takes to make them again."""

import html
import os
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, Self

import numpy as np
import polars as pl
from numpy.typing import NDArray

from epicore._display import html_table, some_steps
from epicore._errors import FileError
from epicore._version import VERSION

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from epicore._scenario import Scenario
    from epicore._simulation import Simulation


@dataclass(frozen=True)
class Edit:
    """A call of `set_edge_beta`."""

    step: int
    layer: str
    edges: NDArray[np.int64]
    betas: NDArray[np.float64]

    def apply(self, simulation: Any) -> None:
        """Takes a simulation on to this step, and makes the call."""
        simulation.advance(self.step - simulation.step)
        simulation.set_edge_beta(self.layer, edges=self.edges, beta=self.betas)


@dataclass(frozen=True)
class Record:
    """All that decides a run so far, since every draw has an address."""

    scenario: "Scenario"
    seed: int
    steps: int
    edition: int
    edits: tuple[Edit, ...] = ()
    stopped: bool = False
    version: str = VERSION

    def replay(self, threads: int | None = None, series: pl.DataFrame | None = None) -> Any:
        """The simulation at that step, checked against the `series` that it had."""
        simulation: Any = self.scenario._start(self.seed, threads, self.edition)
        for edit in self.edits:
            edit.apply(simulation)
        simulation.advance(self.steps - simulation.step)
        if series is not None and not _same(simulation._finish().series, series):
            raise FileError(
                f"epicore {VERSION} does not reproduce this run, which was made by {self.version}"
            )
        return simulation


def _same(now: pl.DataFrame, then: pl.DataFrame) -> bool:
    """In the columns that there were then."""
    return set(then.columns) <= set(now.columns) and now.select(then.columns).equals(then)


class Result:
    """The outcome of one run. Frames are made when first asked for.

    Attributes:
        scenario: What was run.
        seed: The seed, also where it was picked at random.
        steps: The number of steps that were taken.
        version: The version of epicore that ran it.
    """

    __module__ = "epicore"

    def __init__(self, record: Record, known: dict[str, Any]) -> None:
        """`known` has the finished `_simulation`, or else the frames that were saved of it."""
        self._record, self._stopped = record, record.stopped
        self.scenario, self.seed = record.scenario, record.seed
        self.steps, self.version = record.steps, record.version
        self.__dict__.update(known)

    @cached_property
    def _simulation(self) -> "Simulation":
        """A loaded result runs again only for what its frames cannot answer."""
        return self._record.replay(series=self.series)  # type: ignore[no-any-return]

    @property
    def _core(self) -> Any:
        return self._simulation._core

    @property
    def _tables(self) -> list[str]:
        """The names of its frames."""
        raise NotImplementedError

    def _frames(self) -> dict[str, pl.DataFrame]:
        return {name: getattr(self, name) for name in self._tables}

    @cached_property
    def series(self) -> pl.DataFrame:
        """The counts in each step, from 0."""
        raise NotImplementedError

    def series_by(self, *by: Any) -> pl.DataFrame:
        """The series for each group."""
        raise NotImplementedError

    def summary(self) -> dict[str, Any]:
        """The outcomes that a study gives for each of its runs."""
        return self.series.select(**self.scenario._outcomes([])).row(0, named=True)

    def rerun(self, *, threads: int | None = None) -> Self:
        """Runs the scenario again with the same seed, and any edges changed along the way."""
        return self._record.replay(threads)._finish()  # type: ignore[no-any-return]

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Writes a folder of Parquet files and a manifest, which `load_result` opens.

        It takes the place of an earlier result, whole or not at all, and of nothing else.
        """
        from epicore._storage.results import save_result

        save_result(self, folder)

    def export(
        self, path: str | os.PathLike[str], format: Literal["csv", "xlsx"] | None = None
    ) -> None:
        """Writes the frames for other programs: a new workbook, or a new folder of CSV files.

        Args:
            path: Where. It must not exist yet.
            format: By default, xlsx if the path ends so, and else csv.
        """
        from epicore._storage.exports import export

        export(self._frames(), path, format)

    def plot(self) -> "Figure":
        """A Matplotlib figure of the run."""
        from epicore import _plots

        return _plots.result(self)

    def _overview(self) -> pl.DataFrame:
        """One row a step, to print."""
        return self.series

    def _sentences(self) -> list[str]:
        """The size of the run, and then its main figures."""
        raise NotImplementedError

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._record, self._frames())

    def _repr_html_(self) -> str:
        return f"<p>{html.escape(repr(self)[1:-1])}</p>{html_table(some_steps(self._overview()))}"

    def __repr__(self) -> str:
        size, *figures = self._sentences()
        kind = type(self.scenario).__name__
        return f"<Result of {kind}: {size}, seed {self.seed}. {'; '.join(figures)}>"
