"""A scenario as the engine takes it."""

import hashlib
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from epicore import _core, _editions

if TYPE_CHECKING:
    from epicore._network import Network


@dataclass(frozen=True)
class Plan:
    spec: str
    """JSON, which refers to the networks by their place."""
    networks: tuple["Network", ...] = ()
    recipes: str = ""
    """Equal for plans whose runs on one seed build the same networks."""
    matrices: tuple[NDArray[np.float64], NDArray[np.float64]] | None = None
    """For migration, the costs and the ties."""

    def as_of(self, edition: int) -> "Plan":
        return replace(self, spec=_editions.as_of(edition, self.spec))

    def model(self) -> _core.Model:
        if self.matrices is not None:
            return _core.Model.of_cities(self.spec, *self.matrices)
        return _core.Model.of_agents(self.spec, [network._roster.core for network in self.networks])

    def digest(self) -> str:
        """Equal for plans that give the same runs."""
        parts = [self.spec, *(network._digest for network in self.networks)]
        parts += [hashlib.sha256(matrix.data).hexdigest() for matrix in self.matrices or ()]
        return hashlib.sha256("\n".join(parts).encode()).hexdigest()
