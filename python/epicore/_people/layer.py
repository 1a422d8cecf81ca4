"""The weights of a layer of contacts."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from epicore._base.fields import NonNegative, Probability
from epicore._base.part import Part, builtin

DEFAULT_LAYER = "contact"

Beta = Annotated[NonNegative, Field(description="Multiplies the disease's beta")]
IsolationFactor = Annotated[Probability, Field(description="Multiplies beta from the isolated")]
QuarantineFactor = Annotated[
    Probability, Field(description="Multiplies beta from and to the quarantined")
]


class Layer(Part):
    """What a layer multiplies transmission by. A plain number stands for its `beta`."""

    beta: Beta = 1.0
    isolation_factor: IsolationFactor = 0.2
    quarantine_factor: QuarantineFactor = 0.3


def with_layers(changes: Mapping[str, Any], layers: Mapping[str, Any]) -> dict[str, Any]:
    """Lets a path lead into a layer that has no options yet."""
    named = {path.split(".")[1] for path in changes if path.startswith("layers.")}
    return {f"layers.{name}": {} for name in sorted(named - layers.keys())} | dict(changes)


def _from_number(value: Any) -> Any:
    if type(value) is Layer:
        return {name: getattr(value, name) for name in value.model_fields_set}
    return {"beta": value} if isinstance(builtin(value), int | float) else value


OR_BETA = BeforeValidator(_from_number)


def bare_weights(layer: Layer) -> Layer:
    """Without the fields that a recipe's layer adds."""
    if type(layer) is Layer:
        return layer
    return Layer(**{name: getattr(layer, name) for name in Layer.model_fields})
