"""Regions with travellers between them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Annotated, Any, Self

import numpy as np
import polars as pl
from pydantic import BeforeValidator, Field, model_validator

from epicore import _core
from epicore._agent_result import AgentResult
from epicore._errors import ParameterError, invalid
from epicore._limits import MAX_PEOPLE, MAX_REGIONS, People
from epicore._network import Network
from epicore._part import Name, Part
from epicore._regions import Seeds, bytes_of, region_spec, seed_numbers, size_of
from epicore._roster import Roster, labelled
from epicore._scenario import AgentScenario
from epicore._travel import CrossLayer, Travel
from epicore.networks import Town, _AnyNetwork, _Recipe

_OWN_COLUMNS = ("region", "purpose", "destination", "location")


class Region(Part):
    """A population with a network of its own."""

    people: People | None = Field(default=None, description="The size of its recipe")
    network: _AnyNetwork | None = Field(default=None, description="By default, a town")
    initial_infected: Seeds = Field(default=0, description="A number of people, or a list of ids")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if isinstance(self.network, Network):
            if self.people not in (None, len(self.network)):
                raise invalid("people", self.people, f"the network's {len(self.network):,}")
            given = self.network._roster.given
            for name in _OWN_COLUMNS:
                if given is not None and name in given.columns:
                    raise invalid("network", name, "renamed: a border adds that column to people")
        elif self.people and self._own_size not in (None, self.people):
            raise invalid("people", self.people, f"None, or the network's {self._own_size:,}")
        seed_numbers(self.initial_infected, self._network)
        return self

    @property
    def _own_size(self) -> int | None:
        """The size of its recipe, unless that was left to the region."""
        recipe = self.network
        is_set = isinstance(recipe, _Recipe) and recipe.people != recipe._default("people")
        return getattr(recipe, "people", None) if is_set else None

    def _replace(self, changes: Mapping[str, Any]) -> Any:
        """Either way of giving a size takes the place of the other."""
        if "network.people" in changes:
            return super()._replace({"people": None, **changes})
        if changes.get("people") and self._own_size and "network" not in changes:
            return super()._replace({"network.people": changes["people"], **changes})
        return super()._replace(changes)

    @property
    def _network(self) -> Network | _Recipe:
        network = Town() if self.network is None else self.network
        if isinstance(network, Network) or self.people is None:
            return network
        return network.replace(people=self.people)


@dataclass(frozen=True)
class _Residents(Roster):
    """The people of several regions, one region after another."""

    regions: dict[str, Roster] = field(default_factory=dict)

    @cached_property
    def frame(self) -> pl.DataFrame:
        own = pl.concat([roster.frame for roster in self.regions.values()], how="diagonal_relaxed")
        return Roster(self.core, self.given).frame.with_columns(*own.drop("id"))


def _joined_ids(regions: dict[str, Roster]) -> pl.DataFrame | None:
    """Users' ids stay as they are where they can, and else all become "region:id"."""
    given = {name: r.given["id"] for name, r in regions.items() if r.given is not None}
    if not given:
        return None

    def tagged(name: str) -> pl.Series:
        numbers = pl.int_range(regions[name].core.people, eager=True)
        return f"{name}:" + given.get(name, numbers).cast(pl.String)

    if all(ids.dtype.is_integer() for ids in given.values()):
        parts, following = [], max(int(ids.to_numpy().max()) for ids in given.values()) + 1
        for name, roster in regions.items():
            if name in given:
                parts.append(given[name])
            else:
                parts.append(pl.Series(np.arange(roster.core.people) + following))
                following += roster.core.people
    else:
        parts = [given[n].cast(pl.String) if n in given else tagged(n) for n in regions]
    ids = pl.concat(parts)
    if ids.n_unique() < len(ids):
        ids = pl.concat([tagged(name) for name in regions])
    return ids.to_frame("id")


class BorderResult(AgentResult):
    """A result whose `infections` and `people` have a `location`, with `crossings`."""

    @property
    def _tables(self) -> list[str]:
        return [*super()._tables, "crossings"]

    @cached_property
    def crossings(self) -> pl.DataFrame:
        """A row for each crossing, out or home: `step`, `id`, `origin` and `destination`."""
        steps, people, origins, destinations = self._core.crossings()
        columns = {
            "step": steps,
            "id": self._roster.ids(people),
            "origin": labelled(origins, self.scenario._places),
            "destination": labelled(destinations, self.scenario._places),
        }
        return self.scenario._dated(pl.DataFrame(columns))

    def _where_infected(self, places: Any) -> dict[str, pl.Series]:
        return {"location": labelled(places, self.scenario._places)}


def _region(value: Any) -> Any:
    if isinstance(value, Network | _Recipe):
        return {"network": value}
    return {"people": value} if isinstance(value, int | float) else value


class Border(AgentScenario):
    """Regions, each with its own network, and travellers who cross between them."""

    kind = "border"
    _result_class = BorderResult

    regions: dict[Name, Annotated[Region, BeforeValidator(_region)]] = Field(
        default={"A": {"people": 20_000}, "B": {"people": 10_000, "initial_infected": 20}},  # type: ignore[dict-item]
        min_length=2,
        max_length=MAX_REGIONS,
        description="The regions, by name",
    )
    travel: Travel = Field(default_factory=Travel, description="Who crosses, and why")

    @model_validator(mode="after")
    def _check(self) -> Self:
        people = sum(size_of(region._network) for region in self.regions.values())
        if people > MAX_PEOPLE:
            raise invalid("people in all regions", people, f"at most {MAX_PEOPLE:,}")
        self._travel_spec()
        return self

    @property
    def _places(self) -> list[str]:
        return list(self.regions)

    @property
    def _layers(self) -> list[str]:
        domestic = (name for layers in self._domestic_layers.values() for name in layers)
        return list(dict.fromkeys([*domestic, *self.travel._layer_names]))

    @property
    def _domestic_layers(self) -> dict[str, list[str]]:
        return {name: list(region._network._weights()) for name, region in self.regions.items()}

    def _size(self) -> tuple[int, float]:
        networks = [region._network for region in self.regions.values()]
        people, travel = sum(map(size_of, networks)), self.travel
        share = max(travel.share.values()) if isinstance(travel.share, dict) else travel.share
        edges = sum(travel.layers.get(name, CrossLayer()).degree for name in travel._layer_names)
        each = (
            16
            + 4 * len(travel._layer_names)
            + share * (20 * min(edges, people) + 40 * travel.departure * self.steps)
        )
        return people, sum(map(bytes_of, networks)) + people * each

    def _habitat_columns(self) -> list[str]:
        return ["abroad"]

    def _travel_spec(self) -> dict[str, Any]:
        try:
            return self.travel._spec(self._domestic_layers)
        except ParameterError as error:
            raise error._under("travel") from None

    def _spec(self, fixed: list[Network | _Recipe]) -> dict[str, Any]:
        regions = [
            region_spec(region._network, region.initial_infected, fixed) | {"name": name}
            for name, region in self.regions.items()
        ]
        return {
            "regions": regions,
            "travel": self._travel_spec(),
        }

    def _roster(self, core: _core.Simulation) -> Roster:
        rosters = {}
        for (name, region), network in zip(self.regions.items(), core.regions(), strict=True):
            own = region.network
            rosters[name] = Roster(network, own._roster.given if isinstance(own, Network) else None)
        return _Residents(core.network(), _joined_ids(rosters), rosters)
