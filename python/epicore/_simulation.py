"""A run in progress."""

import copy
import os
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from epicore import _core, _memory
from epicore._errors import invalid
from epicore._limits import MAX_STEPS
from epicore._network import check_layer
from epicore._part import whole
from epicore._progress import progress_bar
from epicore._result import Edit, Record, Result
from epicore._roster import Roster

if TYPE_CHECKING:
    from epicore._scenario import AgentScenario, Scenario


class Simulation:
    """A run that you advance, look into and change. A scenario's `start` makes one.

    Attributes:
        scenario: What is being run.
        seed: The seed, also where it was picked at random.
    """

    __module__ = "epicore"

    def __init__(self, scenario: "Scenario", seed: int, core: Any, edition: int) -> None:
        self.scenario, self.seed, self._core, self._edition = scenario, seed, core, edition
        self._edits: tuple[Edit, ...] = ()

    @property
    def step(self) -> int:
        """The number of steps taken."""
        return self._core.step  # type: ignore[no-any-return]

    def advance(self, steps: int | None = None, *, progress: bool = False) -> Self:
        """Takes some steps, by default all that the scenario has left. It may go past them."""
        first = self.step
        if steps is None:
            steps = max(0, self.scenario.steps - first)
        until = first + whole("steps", steps, 0, MAX_STEPS - first)
        if until > self.scenario.steps:
            self.scenario.replace(steps=until)._check_memory()
        watch = _memory.watch()
        with progress_bar(progress, "Steps", until - first) as report:
            while self.step < until and not self._core.stopped:
                watch(f"by step {self.step}, this run")
                self._core.advance(until)
                report(self.step - first)
        return self

    def fork(self) -> Self:
        """An independent copy with the same draws, so the two differ only by what you change."""
        other = copy.copy(self)
        other._core = self._core.fork()
        return other

    def result(self) -> Result:
        """The result so far, which later steps leave as it is."""
        return self.fork()._finish()

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes a checkpoint, from which `load_simulation` goes on exactly as this run would.

        It takes the place of an earlier checkpoint, whole or not at all, and of nothing else.
        """
        from epicore._storage.checkpoints import save_simulation

        save_simulation(self, path)

    def _finish(self) -> Result:
        """The result, for which this simulation must take no further step."""
        record = Record(
            self.scenario, self.seed, self.step, self._edition, self._edits, self._core.stopped
        )
        return self.scenario._result_class(record, {"_simulation": self})

    def __repr__(self) -> str:
        return (
            f"<Simulation of {type(self.scenario).__name__} at step {self.step}, seed {self.seed}>"
        )


class AgentSimulation(Simulation):
    """A run of individual people, whose edges can be read and changed."""

    def __init__(
        self,
        scenario: "AgentScenario",
        seed: int,
        core: _core.Simulation,
        edition: int,
        roster: Roster,
    ) -> None:
        super().__init__(scenario, seed, core, edition)
        self._roster = roster

    def edges(self, layer: str) -> pl.DataFrame:
        """A layer's edges: `edge`, `source`, `target`, `beta` and `effective_beta`.

        The effective beta is the edge's own times the layer's and the policies' factors in the
        last step, and 0 while either end is elsewhere.
        """
        sources, targets, betas, effective = self._core.edges(check_layer(layer, self._layers))
        return pl.DataFrame(
            {
                "edge": np.arange(len(betas)),
                "source": self._roster.ids(sources),
                "target": self._roster.ids(targets),
                "beta": betas,
                "effective_beta": effective,
            }
        )

    def set_edge_beta(
        self, layer: str, edges: Sequence[int] | ArrayLike | None = None, *, beta: ArrayLike
    ) -> None:
        """Sets the beta of some edges from the next step on. 0 switches an edge off.

        Args:
            layer: The layer's name.
            edges: Numbers from the `edge` column of `edges(layer)`; by default, all.
            beta: One value, or one for each edge.
        """
        count = self._layers[check_layer(layer, self._layers)]
        numbers = np.arange(count) if edges is None else _array("edges", edges, "iu", np.int64)
        betas = _array("beta", beta, "iuf", np.float64)
        if len(betas) not in (1, len(numbers)):
            raise invalid("number of betas", len(betas), f"1, or the {len(numbers)} of the edges")
        betas = np.broadcast_to(betas, numbers.shape)
        self._core.set_edge_betas(layer, numbers, betas)
        self._edits += (Edit(self.step, layer, numbers, betas),)

    @property
    def _layers(self) -> dict[str, int]:
        return dict(self._roster.core.layers)


def _array(field: str, values: Any, kinds: str, dtype: type) -> Any:
    allowed = "whole numbers" if kinds == "iu" else "numbers"
    try:
        array = np.atleast_1d(values)
    except (TypeError, ValueError):
        raise invalid(field, values, allowed) from None
    if array.ndim != 1 or (array.size and array.dtype.kind not in kinds):
        raise invalid(field, values, allowed)
    return array.astype(dtype)
