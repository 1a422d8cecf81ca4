"""Random graphs of one layer."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from epicore._base.errors import invalid
from epicore._base.fields import Name, Probability
from epicore._base.part import plain
from epicore._people.layer import DEFAULT_LAYER, OR_BETA, Layer
from epicore._people.recipe import Degree, Recipe


class _Graph(Recipe):
    degree: Degree = 20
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
