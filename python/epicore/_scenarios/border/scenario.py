"""A border: its regions, and the travel between them."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from epicore._base.errors import ParameterError, invalid, under
from epicore._base.fields import Name
from epicore._base.limits import MAX_PEOPLE, MAX_REGIONS
from epicore._people.network import Network
from epicore._people.recipe import Recipe, size_of, weights_of
from epicore._runs.agents.scenario import AgentScenario
from epicore._scenarios.border.region import Region, network_of
from epicore._scenarios.border.travel import Travel, travel_spec


def _region(value: Any) -> Any:
    if isinstance(value, Network | Recipe):
        return {"network": value}
    return {"people": value} if isinstance(value, int | float) else value


class Border(AgentScenario):
    """Regions, each with its own network, and travellers who cross between them."""

    kind = "border"

    regions: dict[Name, Annotated[Region, BeforeValidator(_region)]] = Field(
        default={"A": {"people": 20_000}, "B": {"people": 10_000, "initial_infected": 20}},  # type: ignore[dict-item]
        min_length=2,
        max_length=MAX_REGIONS,
        description="The regions, by name",
    )
    travel: Travel = Field(default_factory=Travel, description="Who crosses, and why")

    @model_validator(mode="after")
    def _check(self) -> Self:
        people = sum(size_of(network_of(region)) for region in self.regions.values())
        if people > MAX_PEOPLE:
            raise invalid("people in all regions", people, f"at most {MAX_PEOPLE:,}")
        travel_spec_of(self)
        return self


def domestic_layers(border: Border) -> dict[str, list[str]]:
    return {name: list(weights_of(network_of(region))) for name, region in border.regions.items()}


def travel_spec_of(border: Border) -> dict[str, Any]:
    try:
        return travel_spec(border.travel, domestic_layers(border))
    except ParameterError as error:
        raise under("travel", error) from None
