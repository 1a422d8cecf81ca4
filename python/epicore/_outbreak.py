"""An outbreak on a contact network."""

from typing import Any, Self

from pydantic import Field, model_validator

from epicore import _core
from epicore._network import Network
from epicore._regions import Seeds, bytes_of, region_spec, seed_numbers, size_of
from epicore._roster import Roster
from epicore._scenario import AgentScenario
from epicore.networks import Town, _AnyNetwork, _Recipe


class Outbreak(AgentScenario):
    """An outbreak on a contact network."""

    kind = "outbreak"

    network: _AnyNetwork = Field(
        default_factory=Town, description="town, random, small_world, scale_free, or a path"
    )
    initial_infected: Seeds | None = Field(
        default=None,
        description="A number of people chosen at random, or a list of ids; by default 1 in 1,000",
    )

    @model_validator(mode="after")
    def _check_seeds(self) -> Self:
        seed_numbers(self._seeds, self.network)
        return self

    @property
    def _seeds(self) -> int | tuple[Any, ...]:
        given = self.initial_infected
        return max(1, size_of(self.network) // 1000) if given is None else given

    def _size(self) -> tuple[int, float]:
        return size_of(self.network), bytes_of(self.network)

    @property
    def _layers(self) -> list[str]:
        return list(self.network._weights())

    def _spec(self, fixed: list[Network | _Recipe]) -> dict[str, Any]:
        region = region_spec(self.network, self._seeds, fixed)
        return {"regions": [region]}

    def _roster(self, core: _core.Simulation) -> Roster:
        given = self.network._roster.given if isinstance(self.network, Network) else None
        return Roster(core.network(), given)
