"""An outbreak on a cruise ship, after Ren, Li and Luo (2021)."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

import polars as pl
from pydantic import Field, model_validator

from epicore import _core, diseases
from epicore._agent_result import SpatialResult
from epicore._errors import ParameterError, invalid
from epicore._layer import OR_BETA, Layer, with_layers
from epicore._limits import MAX_PEOPLE, MAX_REGIONS, Count, Seed, Steps
from epicore._network import Network, check_layer
from epicore._part import Name, Part, Probability, plain
from epicore._regions import Seeds, seed_numbers
from epicore._roster import Roster
from epicore._scenario import AgentScenario, RecordEvery
from epicore.diseases import _AnyDisease
from epicore.networks import _Recipe

LAYERS = ("passenger", "crew", "service", "cross_passenger", "cross_crew", "cross_service")

_Degree = Annotated[float, Field(ge=0, le=1e6)]
_Metres = Annotated[float, Field(ge=0, le=1e7)]
_Size = Annotated[float, Field(ge=1e-3, le=1e7)]
_Factor = Annotated[float, Field(ge=0, le=1e6)]


class Deck(Part):
    """The people of one deck."""

    passengers: Count = Field(description="Passengers")
    crew: Count = Field(default=0, description="Crew")
    active_passengers: Count | None = Field(default=None, description="By default, by degree")
    active_crew: Count | None = Field(default=None, description="By default, by degree")
    passenger_degree: _Degree = Field(default=6, description="Mean links to passengers here")
    crew_degree: _Degree = Field(default=10, description="Mean links of crew to crew here")
    service_degree: _Degree = Field(default=10, description="Mean links of crew to passengers here")
    cross_service_degree: _Degree = Field(default=0, description="The same to other decks")

    def _check(self, other_passengers: int) -> None:
        limits = {
            "active_passengers": (self.passengers, "passengers"),
            "active_crew": (self.crew, "crew"),
        }
        if self.passengers:
            limits["passenger_degree"] = (self.passengers - 1, "other passengers")
        if self.crew:
            limits["crew_degree"] = (self.crew - 1, "other crew")
        if self.crew and self.passengers:
            limits["service_degree"] = (self.passengers, "passengers")
        if self.crew and other_passengers:
            limits["cross_service_degree"] = (other_passengers, "passengers of other decks")
        for name, (most, whom) in limits.items():
            if (getattr(self, name) or 0) > most:
                raise invalid(name, getattr(self, name), f"at most the {most:,} {whom}")

    def _spec(self) -> dict[str, Any]:
        return {
            "people": [self.passengers, self.crew],
            "active": [self.active_passengers, self.active_crew],
            "degree": [self.passenger_degree, self.crew_degree],
            "service_degree": [self.service_degree, self.cross_service_degree],
        }


class Response(Part):
    """What changes from one day on. Numbers and degrees can only fall."""

    start: Steps = Field(default=5, description="The first step in force")
    active_passengers: Count | None = Field(default=None, description="On the whole ship")
    active_crew: Count | None = Field(default=None, description="On the whole ship")
    passenger_degree: _Degree | None = Field(default=None, description="By default, as before")
    crew_degree: _Degree | None = Field(default=None, description="By default, as before")
    beta_factor: _Factor = Field(default=1, description="Multiplies beta")
    link_range_factor: _Factor = Field(default=1, description="Multiplies link_range")
    cure_factor: _Factor = Field(default=1, description="Multiplies the chance of a cure")
    wait_factor: float = Field(default=1, gt=0, le=1e6, description="Multiplies the longest wait")


_DECKS = (
    Deck(passengers=263, crew=88, active_passengers=50, active_crew=44),
    Deck(passengers=318, crew=112, active_passengers=40, active_crew=68),
    Deck(passengers=409, crew=110, active_passengers=40, active_crew=68),
)


class _Company(Roster):
    def _own(self, column: pl.Series) -> pl.Series:
        return column == "true" if column.name == "active" else column


class Ship(AgentScenario):
    """Passengers and crew on decks, with fixed links, of whom the best connected wander."""

    kind = "ship"
    _result_class = SpatialResult

    steps: Steps = Field(default=20, description="Days after the initial state, which is row 0")
    disease: _AnyDisease = Field(default_factory=diseases.ship, description="ship, or any other")
    decks: tuple[Deck, ...] = Field(
        default=_DECKS, min_length=1, max_length=MAX_REGIONS, description="From deck 1 up"
    )
    initial_infected: Seeds = Field(default=1, description="A number of people, or a list of ids")
    length: _Size = Field(default=200, description="Of a deck, in metres")
    width: _Size = Field(default=30, description="Of a deck, in metres")
    deck_height: _Metres = Field(default=3, description="Between decks, in metres")
    movement: Literal["random_walk", "fixed"] = Field(
        default="random_walk", description="random_walk or fixed"
    )
    minimum_energy: Probability = Field(default=0.3, description="That it takes to walk")
    link_range: _Metres = Field(default=14.1, description="Of links with a passenger, in metres")
    contact_range: _Metres = Field(default=2.22, description="Of meetings with a walker, in metres")
    crew_range: _Metres | None = Field(
        default=None, description="Of links between crew; by default, contact_range"
    )
    decay: Literal["none", "compound", "level"] = Field(
        default="none", description="How beta and cures fall with illness: none, compound or level"
    )
    response: Response | None = Field(default=None, description="By default, there is none")
    layers: dict[Name, Annotated[Layer, OR_BETA]] = Field(default={}, description="Their weights")
    layout_seed: Seed | None = Field(default=None, description="Holds places and links fixed")
    record_every: RecordEvery = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        passengers = sum(deck.passengers for deck in self.decks)
        for at, deck in enumerate(self.decks):
            try:
                deck._check(passengers - deck.passengers)
            except ParameterError as error:
                raise ParameterError(f"on deck {at + 1}, {error._under(f'decks.{at}')}") from None
        if not 0 < self._people <= MAX_PEOPLE:
            raise invalid("people on all decks", self._people, f"from 1 to {MAX_PEOPLE:,}")
        for name in self.layers:
            check_layer(name, self._layers)
        seed_numbers(self.initial_infected, self._people)
        for name in ("cure_factor", "wait_factor"):
            factor = getattr(self.response, name, 1)
            if factor != 1 and not isinstance(self.disease, diseases.ship):
                allowed = "1 unless the disease is the preset ship, as others have no such rate"
                raise invalid(f"response.{name}", factor, allowed)
        return self

    def _replace(self, changes: Mapping[str, Any]) -> Any:
        return super()._replace(with_layers(changes, self.layers))

    @property
    def _people(self) -> int:
        return sum(deck.passengers + deck.crew for deck in self.decks)

    @property
    def _layers(self) -> list[str]:
        return [*LAYERS, "proximity"]

    def _size(self) -> tuple[int, float]:
        links = sum(
            deck.passengers * deck.passenger_degree
            + deck.crew * (deck.crew_degree + deck.service_degree + deck.cross_service_degree)
            for deck in self.decks
        )
        return self._people, 120.0 * self._people + 30 * links

    def _gauges(self) -> list[str]:
        return ["beta", "cure"] if isinstance(self.disease, diseases.ship) else ["beta"]

    def _disease_spec(self) -> dict[str, Any]:
        spec = super()._disease_spec()
        if isinstance(self.disease, diseases.ship):
            # The engine moves the ill on day by day, and only waning is drawn in advance.
            spec["transitions"] = [way for way in spec["transitions"] if way["target"] == 0]
        return spec

    def _spec(self, fixed: list[Network | _Recipe]) -> dict[str, Any]:
        response, crew_range = self.response, self.crew_range
        decks = {
            "decks": [deck._spec() for deck in self.decks],
            "hull": {"length": self.length, "width": self.width, "deck_height": self.deck_height},
            "ranges": {
                "link": self.link_range,
                "crew": self.contact_range if crew_range is None else crew_range,
                "contact": self.contact_range,
            },
            "walking": self.movement == "random_walk",
            "minimum_energy": self.minimum_energy,
            "decay": self.decay,
            "care": plain(self.disease) if isinstance(self.disease, diseases.ship) else None,
            "layout_seed": self.layout_seed,
        }
        if response:
            active = [response.active_passengers, response.active_crew]
            degree = [response.passenger_degree, response.crew_degree]
            decks["response"] = plain(response) | {"active": active, "degree": degree}
        seeds = seed_numbers(self.initial_infected, self._people)
        region = {"network": {"decks": decks}, "weights": plain(self.layers), "seeds": seeds}
        return {"regions": [region], "record_every": self.record_every}

    def _roster(self, core: _core.Simulation) -> Roster:
        return _Company(core.network())
