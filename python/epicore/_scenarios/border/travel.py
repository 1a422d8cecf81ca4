"""Who travels between regions, why, and whom they meet."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Self

from pydantic import Field, PlainValidator, model_validator

from epicore._base.errors import ParameterError, invalid, under, unknown
from epicore._base.fields import Name, Names, NonNegative, Probability
from epicore._base.part import FrozenDict, Part, checker, plain
from epicore._diseases.durations import Duration, Uniform
from epicore._people.layer import OR_BETA, Beta, IsolationFactor, QuarantineFactor, with_layers
from epicore._policies.target import place_numbers
from epicore._tables import describe_file
from epicore._tables.pairs import load_pairs


class Purpose(Part):
    """A reason to travel, which decides whom a traveller meets abroad."""

    share: NonNegative = Field(description="Weight among travellers")
    layers: Names = Field(description="The cross layers in which they have edges")
    documented: bool = Field(default=True, description="Closure and screening apply")
    ages: tuple[NonNegative, NonNegative] | None = Field(
        default=None, description="From one age, up to but not including another"
    )


class CrossLayer(Part):
    """Edges between travellers and the residents of their destination."""

    beta: Beta | None = Field(default=None, description="By default, the matching layer's")
    isolation_factor: IsolationFactor | None = Field(default=None, description="Likewise")
    quarantine_factor: QuarantineFactor | None = Field(default=None, description="Likewise")
    degree: int = Field(default=10, ge=0, le=10**6, description="Edges of each traveller")
    household: bool | None = Field(
        default=None, description="Meet one whole household instead; true in cross_household"
    )
    matches: Names | None = Field(
        default=None, description="The destination's layer; by default, the name after cross_"
    )


_PURPOSES: dict[str, Any] = {
    "work": {"share": 0.70, "layers": ["cross_work", "cross_community"], "ages": [22, 65]},
    "visit": {"share": 0.25, "layers": ["cross_household", "cross_community"]},
    "undocumented": {"share": 0.05, "layers": ["cross_community"], "documented": False},
}

_share = checker(Probability)
_shares = checker(dict[Name, Probability])
_weights = checker(dict[Name, dict[Name, NonNegative]])
_purposes = checker(dict[Name, Purpose])


def _share_by_region(value: Any) -> Any:
    return FrozenDict(_shares(value)) if isinstance(value, Mapping) else _share(value)


def _destinations(value: Any) -> Any:
    if not isinstance(value, Mapping) or describe_file(value) or "destination" in value:
        table = load_pairs(value, "destinations", "weight", "share", "flow")
        value = {}
        for origin, end, weight in table.frame.rows():
            # The diagonal of a matrix has those who stay.
            if origin != end or not table.across:
                value.setdefault(str(origin), {})[str(end)] = weight
    return FrozenDict({origin: FrozenDict(row) for origin, row in _weights(value).items()})


def _with_usual_purposes(value: Any) -> Any:
    """The usual purposes keep their usual fields, and a number stands for a share."""
    if not isinstance(value, Mapping):
        return _purposes(value)
    given = {name: {"share": v} if isinstance(v, int | float) else v for name, v in value.items()}
    return _purposes(
        {
            name: _PURPOSES.get(name, {}) | dict(own) if isinstance(own, Mapping) else own
            for name, own in given.items()
        }
    )


class Travel(Part):
    """Who travels, how often and for how long."""

    share: Annotated[float | dict[str, float], PlainValidator(_share_by_region)] = Field(
        default=0.01, description="Share of residents who are travellers; or one for each region"
    )
    departure: Probability = Field(default=0.1, description="Daily chance of leaving home")
    stay: Duration = Field(default=Uniform(low=1, high=7), description="Steps abroad, at least 1")
    destinations: Annotated[dict[str, dict[str, float]], PlainValidator(_destinations)] | None = (
        Field(default=None, description="Weights by origin and destination; by default, equal")
    )
    purposes: Annotated[dict[str, Purpose], PlainValidator(_with_usual_purposes)] = Field(
        default=_PURPOSES,
        description="The reasons to travel",
    )
    layers: dict[Name, Annotated[CrossLayer, OR_BETA]] = Field(
        default={}, description="Options of the cross layers"
    )
    exempt_undocumented: bool = Field(
        default=True, description="The undocumented are not tested, traced, isolated or quarantined"
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not any(purpose.share for purpose in self.purposes.values()):
            raise invalid("purposes", list(self.purposes), "at least one with a share above 0")
        for name in self.layers.keys() - set(cross_layers(self)):
            raise under("layers", ParameterError(unknown("layer", name, cross_layers(self))))
        return self

    def _replace(self, changes: Mapping[str, Any]) -> Any:
        return super()._replace(with_layers(changes, self.layers))


def cross_layers(travel: Travel) -> list[str]:
    names = (name for purpose in travel.purposes.values() for name in purpose.layers)
    return list(dict.fromkeys(names))


def travel_spec(travel: Travel, domestic: Mapping[str, Sequence[str]]) -> dict[str, Any]:
    """`domestic` has the layers of each region."""
    regions = list(domestic)
    shares = (
        travel.share if isinstance(travel.share, Mapping) else dict.fromkeys(regions, travel.share)
    )
    place_numbers("share", tuple(shares), regions)
    for region in regions:
        if region not in shares:
            raise invalid("share", dict(shares), f"given for {region!r} too")
    place_numbers("destinations", tuple(travel.destinations or ()), regions)
    return {
        "shares": [shares[region] for region in regions],
        "destinations": [_weights_from(travel, region, regions) for region in regions],
        "purposes": [{"name": name, **plain(own)} for name, own in travel.purposes.items()],
        "layers": [_layer_spec(travel, name, domestic) for name in cross_layers(travel)],
        "departure": travel.departure,
        "stay": plain(travel.stay),
        "exempt_undocumented": travel.exempt_undocumented,
    }


def _weights_from(travel: Travel, origin: str, regions: list[str]) -> list[float]:
    path = f"destinations.{origin}"
    others = {region: 1.0 for region in regions if region != origin}
    weights = (travel.destinations or {}).get(origin, others)
    place_numbers(path, tuple(weights), regions)
    if weights.get(origin) or not any(weights.values()):
        raise invalid(path, dict(weights), "weights for other regions, of which one is above 0")
    return [weights.get(region, 0.0) for region in regions]


def _layer_spec(travel: Travel, name: str, domestic: Mapping[str, Sequence[str]]) -> dict[str, Any]:
    layer = travel.layers.get(name, CrossLayer())
    wanted = layer.matches or (name.removeprefix("cross_"),)
    matches = []
    for region, layers in domestic.items():
        if name in layers:
            raise invalid("layers", name, f"a name that no layer of region {region!r} has")
        only = layers[0] if len(layers) == 1 else None
        matches.append(next((match for match in wanted if match in layers), only))
    household = name == "cross_household" if layer.household is None else layer.household
    return dict(layer) | {"name": name, "matches": matches, "household": household}
