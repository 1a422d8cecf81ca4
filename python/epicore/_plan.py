"""A scenario as the engine takes it."""

import hashlib
from dataclasses import dataclass
from typing import TYPE_CHECKING

from epicore import _core

if TYPE_CHECKING:
    from epicore._network import Network


@dataclass(frozen=True)
class Plan:
    spec: str
    """JSON, which refers to the networks by their place."""
    networks: tuple["Network", ...] = ()
    recipes: str = ""
    """Equal for plans whose runs on one seed build the same networks."""

    def model(self) -> _core.Model:
        return _core.Model(self.spec, [network._roster.core for network in self.networks])

    def digest(self) -> str:
        """Equal for plans that give the same runs."""
        parts = [self.spec, *(network._digest for network in self.networks)]
        return hashlib.sha256("\n".join(parts).encode()).hexdigest()
