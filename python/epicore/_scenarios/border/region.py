"""One region of a border."""

from collections.abc import Mapping
from typing import Any, Self

import numpy as np
from pydantic import Field, model_validator

from epicore._base.errors import invalid
from epicore._base.limits import People
from epicore._base.part import Part
from epicore._people.network import Network, roster_of
from epicore._people.recipe import Recipe
from epicore._people.regions import Seeds, seed_numbers
from epicore._people.sources import AnyNetwork
from epicore._people.town import Town

_OWN_COLUMNS = ("region", "purpose", "destination", "location")


class Region(Part):
    """A population with a network of its own."""

    people: People | None = Field(default=None, description="The size of its recipe")
    network: AnyNetwork | None = Field(default=None, description="By default, a town")
    initial_infected: Seeds = Field(default=0, description="A number of people, or a list of ids")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if isinstance(self.network, Network):
            if self.people not in (None, len(self.network)):
                raise invalid("people", self.people, f"the network's {len(self.network):,}")
            roster = roster_of(self.network)
            given = roster.added if roster.given is None else roster.given
            for name in _OWN_COLUMNS:
                if given is not None and name in given.columns:
                    raise invalid("network", name, "renamed: a border adds that column to people")
        elif self.people and self._own_size not in (None, self.people):
            raise invalid("people", self.people, f"None, or the network's {self._own_size:,}")
        seed_numbers(self.initial_infected, network_of(self))
        return self

    @property
    def _own_size(self) -> int | None:
        """The size of its recipe, unless that was left to the region."""
        recipe = self.network
        if isinstance(recipe, Recipe) and recipe.people != Recipe.model_fields["people"].default:
            return recipe.people
        return None

    def _replace(self, changes: Mapping[str, Any]) -> Any:
        """Either way of giving a size takes the place of the other."""
        if "network.people" in changes:
            return super()._replace({"people": None, **changes})
        people = changes.get("people")
        if np.isscalar(people) and people and self._own_size and "network" not in changes:
            return super()._replace({"network.people": people, **changes})
        return super()._replace(changes)


def network_of(region: Region) -> Network | Recipe:
    network = Town() if region.network is None else region.network
    if isinstance(network, Network) or region.people is None:
        return network
    return network.replace(people=region.people)
