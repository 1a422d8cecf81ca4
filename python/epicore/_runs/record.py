"""What it takes to make a run again."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from epicore._base.version import VERSION
from epicore._runs.scenario import Scenario


@dataclass(frozen=True)
class Edit:
    """A call of `set_edge_beta`."""

    step: int
    layer: str
    edges: NDArray[np.int64]
    betas: NDArray[np.float64]


@dataclass(frozen=True)
class Record:
    """All that decides a run so far, since every draw has an address."""

    scenario: Scenario
    seed: int
    steps: int
    edition: int
    edits: tuple[Edit, ...] = ()
    stopped: bool = False
    version: str = VERSION
