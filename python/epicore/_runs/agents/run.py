"""The inner side of a run of individual people."""

from typing import Any

import numpy as np
import polars as pl
from numpy.typing import ArrayLike, NDArray

from epicore._base import engine
from epicore._base.errors import invalid, warn
from epicore._people.network import check_layer
from epicore._people.roster import Roster
from epicore._runs.record import Edit
from epicore._runs.run import Run
from epicore._runs.scenario import Blueprint


class AgentRun(Run):
    core: engine.Simulation

    def __init__(
        self,
        blueprint: Blueprint,
        seed: int,
        edition: int,
        core: engine.Simulation,
        roster: Roster,
        places: list[str],
    ) -> None:
        super().__init__(blueprint, seed, edition, core)
        self.roster, self.places = roster, places

    @property
    def layers(self) -> dict[str, int]:
        """The number of edges in each."""
        return dict(self.roster.core.layers)

    def edges(self, layer: str) -> pl.DataFrame:
        sources, targets, betas, effective = self.core.edges(check_layer(layer, self.layers))
        return pl.DataFrame(
            {
                "edge": np.arange(len(betas)),
                "source": self.roster.ids(sources),
                "target": self.roster.ids(targets),
                "beta": betas,
                "effective_beta": effective,
            }
        )

    def set_edge_beta(self, layer: str, edges: ArrayLike | None, beta: ArrayLike) -> None:
        count = self.layers[check_layer(layer, self.layers)]
        numbers = np.arange(count) if edges is None else _array("edges", edges, "iu", np.int64)
        betas = _array("beta", beta, "iuf", np.float64)
        if len(betas) not in (1, len(numbers)):
            raise invalid("number of betas", len(betas), f"1, or the {len(numbers)} of the edges")
        betas = np.broadcast_to(betas, numbers.shape)
        self.core.set_edge_betas(layer, numbers, betas)
        self.edits += (Edit(self.step, layer, numbers, betas),)

    def warn_of_edit(self, *, of_all: bool) -> None:
        """Of the last, if some of it was lost."""
        edit = self.edits[-1]
        if of_all and not edit.edges.size:
            warn(
                f"layer {edit.layer!r} has no edges, so set_edge_beta has no effect. Where people "
                "meet by being near, use the policy ScaleBeta"
            )
        elif edit.betas.size and edit.betas.min() != edit.betas.max():
            pairs = pl.DataFrame({"edge": edit.edges, "beta": edit.betas.copy()})
            if pairs["edge"].n_unique() < pairs.height:
                pairs = pairs.unique(maintain_order=True)
                for edge in pairs["edge"].filter(pairs["edge"].is_duplicated())[:1]:
                    warn(f"edge {edge} is given several betas, and keeps only one. List it once")

    def redo(self, edit: Edit) -> None:
        self.take_steps(edit.step - self.step)
        self.set_edge_beta(edit.layer, edit.edges, edit.betas)


def _array(field: str, values: Any, kinds: str, dtype: type) -> NDArray[Any]:
    allowed = "whole numbers" if kinds == "iu" else "numbers"
    try:
        array = np.atleast_1d(values)
    except (TypeError, ValueError):
        raise invalid(field, values, allowed) from None
    if array.ndim != 1 or (array.size and array.dtype.kind not in kinds):
        raise invalid(field, values, allowed)
    return array.astype(dtype)
