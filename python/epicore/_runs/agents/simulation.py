"""A run of individual people in progress."""

from collections.abc import Sequence

import polars as pl
from numpy.typing import ArrayLike

from epicore._runs.agents.run import AgentRun
from epicore._runs.simulation import Simulation


class AgentSimulation(Simulation):
    """A run of individual people, whose edges can be read and changed."""

    _run: AgentRun

    def edges(self, layer: str) -> pl.DataFrame:
        """A layer's edges: `edge`, `source`, `target`, `beta` and `effective_beta`.

        The effective beta is the edge's own times the layer's and the policies' factors in the
        last step, and 0 while either end is elsewhere.
        """
        return self._run.edges(layer)

    def set_edge_beta(
        self, layer: str, edges: Sequence[int] | ArrayLike | None = None, *, beta: ArrayLike
    ) -> None:
        """Sets the beta of some edges from the next step on. 0 switches an edge off.

        Args:
            layer: The layer's name.
            edges: Numbers from the `edge` column of `edges(layer)`; by default, all.
            beta: One value, or one for each edge.
        """
        self._run.set_edge_beta(layer, edges, beta)
        self._run.warn_of_edit(of_all=edges is None)
