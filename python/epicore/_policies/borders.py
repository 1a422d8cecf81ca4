"""Measures at the crossings between regions."""

from collections.abc import Sequence
from typing import Any

from pydantic import Field

from epicore._base.errors import ParameterError
from epicore._base.fields import Names, Probability
from epicore._base.limits import Quarantine, Steps
from epicore._policies.policy import Policy, columns_of
from epicore._policies.target import place_numbers
from epicore._policies.testing import Testing
from epicore._policies.tracing import Tracing


class _BorderPolicy(Policy):
    regions: Names | None = Field(
        default=None, description="Only crossings into or out of these; by default, all"
    )

    def _rule(self, places: Sequence[str]) -> dict[str, Any]:
        if not places:
            raise ParameterError(f"{type(self).__name__} needs a Border scenario")
        named = self.regions is not None
        borders = place_numbers("regions", self.regions, places) if named else None
        return super()._rule(places) | {"borders": borders}


class BorderClosure(_BorderPolicy):
    """Stops documented departures. Returns go on."""

    kind = "border_closure"
    undocumented: Probability = Field(
        default=1.0, description="Share of undocumented departures that go on"
    )


class BorderScreening(_BorderPolicy):
    """Tests documented travellers as they cross, in either direction."""

    kind = "border_screening"
    _adds = (*columns_of(Testing), *columns_of(Tracing))
    symptomatic: Probability = Field(default=0.8, description="Chance of a test with symptoms")
    other: Probability = Field(default=0.1, description="Chance of a test without")
    sensitivity: Probability = Field(default=1.0, description="Chance that a test finds a case")
    delay: Steps = Field(default=1, description="Steps from a test to its result")
    quarantine: Quarantine = Field(default=0, description="Steps of quarantine for all who arrive")

    def _rule(self, places: Sequence[str]) -> dict[str, Any]:
        rule = super()._rule(places)
        return rule | {
            "test": {key: rule[key] for key in ("symptomatic", "other", "sensitivity", "delay")}
        }
