"""Tracing and quarantine of contacts."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any

from pydantic import Field, PlainValidator

from epicore._base.fields import Name, Probability
from epicore._base.limits import Quarantine, Steps
from epicore._base.part import FrozenDict, checker
from epicore._policies.policy import Policy

_probability = checker(Probability)
_by_layer = checker(dict[Name, Probability])


def _tracing_chance(value: Any) -> Any:
    return FrozenDict(_by_layer(value)) if isinstance(value, Mapping) else _probability(value)


class Tracing(Policy):
    """Finds and quarantines contacts on the day of a result. A target narrows the contacts."""

    kind = "tracing"
    _adds = ("quarantined",)
    probability: Annotated[float | dict[str, float], PlainValidator(_tracing_chance)] = Field(
        default=0.4, description="Chance of finding a contact; by layer, those left out have 0"
    )
    delay: Steps = Field(default=2, description="Steps from the result to the start of quarantine")
    quarantine: Quarantine = Field(default=14, description="Steps from the result to its end")

    def _rule(self, places: Sequence[str]) -> dict[str, Any]:
        if isinstance(self.probability, Mapping):
            return super()._rule(places) | {"probability": 0, "by_layer": self.probability}
        return super()._rule(places) | {"by_layer": {}}
