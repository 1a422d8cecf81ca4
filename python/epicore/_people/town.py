"""A town: households, schools, work and community."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import Field, PlainValidator

from epicore._base.limits import People
from epicore._base.part import Part
from epicore._people import demography
from epicore._people.layer import (
    OR_BETA,
    Beta,
    IsolationFactor,
    Layer,
    QuarantineFactor,
    bare_weights,
)
from epicore._people.recipe import Degree, Recipe


class _Household(Layer):
    beta: Beta = 3.0
    isolation_factor: IsolationFactor = 0.3
    quarantine_factor: QuarantineFactor = 0.6
    sizes: Annotated[dict[str, float], PlainValidator(demography.check_sizes)] | None = Field(
        default=None, description="Weights of households by size; by default Poisson(2) without 0"
    )
    has_adult: bool = Field(default=False, description="Someone of 18 or over in each household")


class _Mixing(Layer):
    beta: Beta = 0.6
    isolation_factor: IsolationFactor = 0.1
    quarantine_factor: QuarantineFactor = 0.2
    degree: Degree = 20


class _School(_Mixing):
    size: People | None = Field(
        default=None, description="Members of each separate group; by default, all mix"
    )


class _Work(_School):
    degree: Degree = 16


class _Community(_Mixing):
    beta: Beta = 0.3
    scale_free: bool = Field(default=False, description="Barabasi-Albert in place of uniform")


class _TownLayers(Part):
    household: Annotated[_Household, OR_BETA] = Field(default={}, description="Everyone")  # type: ignore[assignment]
    school: Annotated[_School, OR_BETA] = Field(default={}, description="Ages 6 to 21")  # type: ignore[assignment]
    work: Annotated[_Work, OR_BETA] = Field(default={}, description="Ages 22 to 64")  # type: ignore[assignment]
    community: Annotated[_Community, OR_BETA] = Field(default={}, description="Everyone")  # type: ignore[assignment]


class Town(Recipe):
    """Households, schools, work and community, with ages: Covasim's hybrid population."""

    kind = "town"
    ages: Annotated[dict[str, float], PlainValidator(demography.check_ages)] | None = Field(
        default=None, description="Weights by age band, as a dict or a table; by default Covasim's"
    )
    layers: _TownLayers = Field(default_factory=_TownLayers, description="Options by layer")

    def _spec(self) -> dict[str, Any]:
        layers = self.layers
        return {
            "kind": self.kind,
            "people": self.people,
            "ages": demography.age_bands(self.ages or demography.DEFAULT_AGES),
            "household_sizes": demography.size_weights(layers.household.sizes),
            "adult_in_every_household": layers.household.has_adult,
            "school": {"degree": layers.school.degree, "size": layers.school.size},
            "work": {"degree": layers.work.degree, "size": layers.work.size},
            "community_degree": layers.community.degree,
            "scale_free_community": layers.community.scale_free,
        }

    def _bytes(self) -> float:
        layers, sizes = self.layers, demography.size_weights(self.layers.household.sizes)
        heads = [size * weight for size, weight in enumerate(sizes, 1)]
        home = sum(others * weight for others, weight in enumerate(heads)) / sum(heads)
        pools = max(min(own.degree, own.size or own.degree) for own in (layers.school, layers.work))
        community = layers.community.degree * (2.5 if layers.community.scale_free else 1.2)
        return self.people * (32 + 4 * (home + pools + community))

    def _weights(self) -> Mapping[str, Layer]:
        return {name: bare_weights(layer) for name, layer in self.layers}
