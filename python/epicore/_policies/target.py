"""Whom a policy is aimed at."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any

from pydantic import Field, PlainValidator

from epicore._base.errors import ParameterError, invalid, under, unknown
from epicore._base.part import FrozenDict, Part, builtin


class Range(Part):
    """Numbers from one up to, but not including, another."""

    at_least: float | None = Field(default=None, description="The lowest number included")
    below: float | None = Field(default=None, description="The lowest number left out")


def _condition(attribute: str, value: Any) -> Any:
    value = builtin(value)
    is_list = isinstance(value, list | tuple | set | frozenset | range)
    if attribute == "age" and not isinstance(value, Mapping | Range):
        if not isinstance(value, list | tuple) or len(value) != 2:
            raise invalid("", value, "a range, such as [65, 120] or {'at_least': 65}")
        value = {"at_least": value[0], "below": None if value[1] == float("inf") else value[1]}
    if isinstance(value, Mapping):
        value = Range(**{str(key): bound for key, bound in value.items()})
    if isinstance(value, Range):
        if value.at_least is not None and value.below is not None and value.below <= value.at_least:
            raise invalid("below", value.below, f"above {value.at_least:g}")
        return value
    values = tuple(map(builtin, sorted(value, key=str))) if is_list else (value,)
    if not all(isinstance(item, str | int | float) for item in values):
        raise invalid("", value, "a value, a list of values, or a range with at_least and below")
    return values if is_list else value


def _target(value: Any) -> dict[str, Any]:
    if not isinstance(value, Mapping):
        raise ValueError("must be a dict of attributes, such as {'age': [65, 120]}")
    conditions = {}
    for attribute, condition in value.items():
        try:
            conditions[str(attribute)] = _condition(attribute, condition)
        except ParameterError as error:
            raise under(str(attribute), error) from None
    return FrozenDict(conditions)


Target = Annotated[dict[str, Any], PlainValidator(_target)]


def place_numbers(field: str, names: Any, places: Sequence[str]) -> list[int]:
    listed = names if isinstance(names, tuple) else (names,)
    for name in listed:
        if name not in places:
            raise under(field, ParameterError(unknown("region", name, places)))
    return [places.index(name) for name in listed]


def target_spec(target: Mapping[str, Any] | None, places: Sequence[str]) -> dict[str, Any]:
    """Where a scenario has `places`, `location` is where someone is now."""
    conditions, where = [], None
    for attribute, value in sorted((target or {}).items()):
        if attribute == "location" and places:
            where = place_numbers("target.location", value, places)
        elif isinstance(value, Range):
            bounds = [value.at_least, value.below]
            conditions.append({"attribute": attribute, "values": [], "range": bounds})
        else:
            values = value if isinstance(value, tuple) else (value,)
            text = [str(v).lower() if isinstance(v, bool) else str(v) for v in values]
            conditions.append({"attribute": attribute, "values": text})
    return {"conditions": conditions, "places": where}
