"""The inner side of a ship."""

from typing import Any

import polars as pl

from epicore._base import engine
from epicore._base.part import plain
from epicore._diseases import presets
from epicore._people.network import Network
from epicore._people.recipe import Recipe
from epicore._people.regions import seed_numbers
from epicore._people.roster import Roster
from epicore._runs.agents.blueprint import AgentBlueprint
from epicore._runs.agents.spatial_result import SpatialResult
from epicore._scenarios.ship.parts import Deck
from epicore._scenarios.ship.scenario import LAYERS, Ship, people_of


class _Company(Roster):
    def _own(self, column: pl.Series) -> pl.Series:
        return column == "true" if column.name == "active" else column


class ShipBlueprint(AgentBlueprint):
    scenario: Ship
    result_class = SpatialResult

    @property
    def layers(self) -> list[str]:
        return list(LAYERS)

    def size(self) -> tuple[int, float]:
        ship = self.scenario
        links = sum(
            deck.passengers * deck.passenger_degree
            + deck.crew * (deck.crew_degree + deck.service_degree + deck.cross_service_degree)
            for deck in ship.decks
        )
        return people_of(ship), 120.0 * people_of(ship) + 30 * links

    def gauges(self) -> list[str]:
        return ["beta", "cure"] if isinstance(self.scenario.disease, presets.ship) else ["beta"]

    def disease_spec(self) -> dict[str, Any]:
        spec = super().disease_spec()
        if isinstance(self.scenario.disease, presets.ship):
            # The engine moves the ill on day by day, and only waning is drawn in advance.
            spec["transitions"] = [way for way in spec["transitions"] if way["target"] == 0]
        return spec

    def spec(self, fixed: list[Network | Recipe]) -> dict[str, Any]:
        ship = self.scenario
        response, crew_range = ship.response, ship.crew_range
        decks = {
            "decks": [_deck_spec(deck) for deck in ship.decks],
            "hull": {"length": ship.length, "width": ship.width, "deck_height": ship.deck_height},
            "ranges": {
                "link": ship.link_range,
                "crew": ship.contact_range if crew_range is None else crew_range,
                "contact": ship.contact_range,
            },
            "walking": ship.movement == "random_walk",
            "minimum_energy": ship.minimum_energy,
            "decay": ship.decay,
            "care": plain(ship.disease) if isinstance(ship.disease, presets.ship) else None,
            "layout_seed": ship.layout_seed,
        }
        if response:
            active = [response.active_passengers, response.active_crew]
            degree = [response.passenger_degree, response.crew_degree]
            decks["response"] = plain(response) | {"active": active, "degree": degree}
        seeds = seed_numbers(ship.initial_infected, people_of(ship))
        region = {"network": {"decks": decks}, "weights": plain(ship.layers), "seeds": seeds}
        return {"regions": [region], "record_every": ship.record_every}

    def roster(self, core: engine.Simulation) -> Roster:
        return _Company(core.network())


def _deck_spec(deck: Deck) -> dict[str, Any]:
    return {
        "people": [deck.passengers, deck.crew],
        "active": [deck.active_passengers, deck.active_crew],
        "degree": [deck.passenger_degree, deck.crew_degree],
        "service_degree": [deck.service_degree, deck.cross_service_degree],
    }
