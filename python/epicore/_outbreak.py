"""An outbreak on a contact network."""

from collections.abc import Iterable, Mapping
from typing import Annotated, Any, Self

import polars as pl
from pydantic import Field, PlainValidator, model_validator

from epicore import _core
from epicore._errors import ParameterError, invalid
from epicore._limits import Count
from epicore._network import Network
from epicore._part import builtin, checker, plain
from epicore._roster import Roster, locate
from epicore._scenario import AgentScenario
from epicore.networks import Town, _AnyNetwork, _Recipe

_count = checker(Count)


def _seeds(value: Any) -> int | tuple[Any, ...]:
    if isinstance(value, int | float):
        return _count(value)  # type: ignore[no-any-return]
    if isinstance(value, str | bytes | Mapping) or not isinstance(value, Iterable):
        raise ValueError("must be a number of people, or a list of ids")
    ids = (i if isinstance(i, int | float | str) else str(i) for i in map(builtin, value))
    return tuple(sorted(ids, key=str) if isinstance(value, set | frozenset) else ids)


Seeds = Annotated[int | tuple[Any, ...], PlainValidator(_seeds)]


def size_of(network: Network | _Recipe) -> int:
    return len(network) if isinstance(network, Network) else network.people


def bytes_of(network: Network | _Recipe) -> float:
    """What building it would take."""
    return 0 if isinstance(network, Network) else network._bytes()


def seed_numbers(seeds: int | tuple[Any, ...], network: Network | _Recipe | int) -> int | list[int]:
    """A count as it is, or ids as the engine's numbers. A number stands for that many people."""
    size = network if isinstance(network, int) else size_of(network)
    if isinstance(seeds, int):
        if seeds > size:
            raise invalid("initial_infected", seeds, f"at most the {size:,} people")
        return seeds
    try:
        numbers = (
            network._roster.numbers(seeds) if isinstance(network, Network) else locate(seeds, size)
        )
    except ParameterError as error:
        raise error._under("initial_infected") from None
    if (again := ~pl.Series(numbers, dtype=pl.Int64).is_first_distinct()).any():
        raise invalid("initial_infected", seeds[again.arg_true()[0]], "listed only once")
    return numbers


def region_spec(
    network: Network | _Recipe,
    seeds: int | tuple[Any, ...],
    networks: list[Network],
    threads: int | None,
) -> dict[str, Any]:
    """A network and its seeds for the engine, which builds recipes without a seed itself."""
    if isinstance(network, _Recipe) and network.seed is not None:
        network = network.build(threads=threads)
    if isinstance(network, Network):
        networks.append(network)
        source: Any = {"given": len(networks) - 1}
    else:
        source = {"recipe": network._spec()}
    weights = network._weights()
    return {"network": source, "weights": plain(weights), "seeds": seed_numbers(seeds, network)}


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

    def _spec(self, networks: list[Network], threads: int | None) -> dict[str, Any]:
        region = region_spec(self.network, self._seeds, networks, threads)
        return {"regions": [region]}

    def _roster(self, core: _core.Simulation) -> Roster:
        given = self.network._roster.given if isinstance(self.network, Network) else None
        return Roster(core.network(), given)
