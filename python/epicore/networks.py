"""Recipes for synthetic networks.

A recipe without a `seed` is built anew from the seed of each run. Give it one to hold the
population fixed while the epidemic varies.
"""

import json
import os
import weakref
from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import Field, PlainValidator, model_validator

from epicore import _core, _demography, _memory
from epicore._errors import ParameterError, invalid, unknown
from epicore._layer import DEFAULT_LAYER, OR_BETA, Beta, IsolationFactor, Layer, QuarantineFactor
from epicore._limits import People, Seed, check_threads, choose_seed
from epicore._network import Network, read_network
from epicore._part import Name, Part, Probability, one_of, plain
from epicore._roster import Roster

__all__ = ["Layer", "Random", "ScaleFree", "SmallWorld", "Town"]

_Degree = Annotated[float, Field(ge=0, le=1e6, description="Mean number of contacts of a member")]

_BUILT: "weakref.WeakValueDictionary[tuple[str, int], Roster]" = weakref.WeakValueDictionary()


class _Recipe(Part):
    people: People = Field(default=20_000, description="Number of people")
    seed: Seed | None = Field(default=None, description="Holds the network fixed across runs")

    def build(self, seed: int | None = None, *, threads: int | None = None) -> Network:
        """The network for the recipe's own seed, or else for this one, or else for a new one."""
        seed = choose_seed(seed if self.seed is None else self.seed)
        key = json.dumps(self._spec()), seed
        roster = _BUILT.get(key)
        if roster is None:
            _memory.check(self._bytes(), f"a network of {self.people:,} people")
            roster = _BUILT[key] = Roster(_core.Network.build(*key, check_threads(threads)))
        origin = self.replace(seed=seed) if self.seed is None else self
        return Network._of(roster, self._weights(), origin)

    def _spec(self) -> dict[str, Any]:
        """What decides the edges."""
        raise NotImplementedError

    def _weights(self) -> Mapping[str, Layer]:
        raise NotImplementedError

    def _bytes(self) -> float:
        """An estimate of the memory that building it takes."""
        raise NotImplementedError


class _Household(Layer):
    beta: Beta = 3.0
    isolation_factor: IsolationFactor = 0.3
    quarantine_factor: QuarantineFactor = 0.6
    sizes: Annotated[dict[str, float], PlainValidator(_demography.check_sizes)] | None = Field(
        default=None, description="Weights of households by size; by default Poisson(2) without 0"
    )
    has_adult: bool = Field(default=False, description="Someone of 18 or over in each household")


class _Mixing(Layer):
    beta: Beta = 0.6
    isolation_factor: IsolationFactor = 0.1
    quarantine_factor: QuarantineFactor = 0.2
    degree: _Degree = 20


class _School(_Mixing):
    size: People | None = Field(
        default=None, description="Members of each separate group; by default, all mix"
    )


class _Work(_School):
    degree: _Degree = 16


class _Community(_Mixing):
    beta: Beta = 0.3
    scale_free: bool = Field(default=False, description="Barabasi-Albert in place of uniform")


class _TownLayers(Part):
    household: Annotated[_Household, OR_BETA] = Field(default={}, description="Everyone")  # type: ignore[assignment]
    school: Annotated[_School, OR_BETA] = Field(default={}, description="Ages 6 to 21")  # type: ignore[assignment]
    work: Annotated[_Work, OR_BETA] = Field(default={}, description="Ages 22 to 64")  # type: ignore[assignment]
    community: Annotated[_Community, OR_BETA] = Field(default={}, description="Everyone")  # type: ignore[assignment]


class Town(_Recipe):
    """Households, schools, work and community, with ages: Covasim's hybrid population."""

    kind = "town"
    ages: Annotated[dict[str, float], PlainValidator(_demography.check_ages)] | None = Field(
        default=None, description="Weights by age band, as a dict or a table; by default Covasim's"
    )
    layers: _TownLayers = Field(default_factory=_TownLayers, description="Options by layer")

    def _spec(self) -> dict[str, Any]:
        layers = self.layers
        return {
            "kind": self.kind,
            "people": self.people,
            "ages": _demography.age_bands(self.ages or _demography.DEFAULT_AGES),
            "household_sizes": _demography.size_weights(layers.household.sizes),
            "adult_in_every_household": layers.household.has_adult,
            "school": {"degree": layers.school.degree, "size": layers.school.size},
            "work": {"degree": layers.work.degree, "size": layers.work.size},
            "community_degree": layers.community.degree,
            "scale_free_community": layers.community.scale_free,
        }

    def _bytes(self) -> float:
        layers, sizes = self.layers, _demography.size_weights(self.layers.household.sizes)
        heads = [size * weight for size, weight in enumerate(sizes, 1)]
        home = sum(others * weight for others, weight in enumerate(heads)) / sum(heads)
        pools = max(min(own.degree, own.size or own.degree) for own in (layers.school, layers.work))
        community = layers.community.degree * (2.5 if layers.community.scale_free else 1.2)
        return self.people * (32 + 4 * (home + pools + community))

    def _weights(self) -> Mapping[str, Layer]:
        return {name: layer._weights() for name, layer in self.layers}


class _Graph(_Recipe):
    degree: _Degree = 20
    layers: dict[Name, Annotated[Layer, OR_BETA]] = Field(
        default={DEFAULT_LAYER: Layer()},
        min_length=1,
        max_length=1,
        description="The name of the one layer, and its weights",
    )

    @model_validator(mode="after")
    def _check_degree(self) -> Self:
        if self.degree > self.people - 1:
            raise invalid("degree", self.degree, f"at most people - 1, which is {self.people - 1}")
        return self

    def _spec(self) -> dict[str, Any]:
        spec = {key: value for key, value in plain(self).items() if key not in ("seed", "layers")}
        return spec | {"layer": next(iter(self.layers))}

    def _bytes(self) -> float:
        return self.people * (8 + 10 * self.degree)

    def _weights(self) -> Mapping[str, Layer]:
        return self.layers


class Random(_Graph):
    """Every pair is joined independently (Erdős-Rényi). People have no ages."""

    kind = "random"


class SmallWorld(_Graph):
    """A ring of neighbours with some edges moved at random (Watts-Strogatz)."""

    kind = "small_world"
    degree: int = Field(default=20, ge=0, multiple_of=2, description="Neighbours on the ring")
    rewiring: Probability = Field(default=0.1, description="Chance that an edge is moved")


class ScaleFree(_Graph):
    """Newcomers join the well connected, which makes hubs (Barabási-Albert)."""

    kind = "scale_free"


def _network(value: Any) -> Network | _Recipe:
    if isinstance(value, Network):
        return value
    recipes = (Town, Random, SmallWorld, ScaleFree)
    kinds = [recipe.kind for recipe in recipes]
    if isinstance(value, os.PathLike) or (isinstance(value, str) and value not in kinds):
        if not any(mark in str(value) for mark in "./\\"):
            raise ParameterError(unknown("network", value, kinds))
        return read_network(value)
    if hasattr(value, "columns"):
        return Network.from_edges(value)
    if isinstance(value, Mapping):
        fields = {str(key): item for key, item in value.items()}
        kind = fields.pop("kind", None)
        if "path" in fields and kind in (None, "file"):
            return read_network(**fields)
        if "edges" in fields and kind in (None, "edges"):
            for key in fields.keys() - {"edges", "people", "layers"}:
                raise ParameterError(unknown("key", key, ("edges", "people", "layers")))
            return Network.from_edges(**fields)
        if kind in ("file", "edges"):
            raise ParameterError(f"the key {'path' if kind == 'file' else kind!r} is required")
    return one_of("network", value, recipes, default="town")


_AnyNetwork = Annotated[Network | _Recipe, PlainValidator(_network)]
