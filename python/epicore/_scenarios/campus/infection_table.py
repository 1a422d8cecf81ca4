"""A user's own f(n), where the chance of infection among n infectious people is beta f(n)."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import Field, PlainValidator

from epicore._base.errors import invalid
from epicore._base.fields import NonNegative
from epicore._base.part import FrozenDict, checker
from epicore._tables import Header, describe_file, load_table
from epicore._tables.totals import without_totals

_MOST = 10**9
_points = checker(dict[Annotated[int, Field(ge=0, le=_MOST)], NonNegative])


def _read(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return dict(enumerate(value, start=1))
    if isinstance(value, Mapping) and "n" not in value and not describe_file(value):
        return value
    if isinstance(value, int | float) or callable(value):
        raise invalid("", value, "a list from f(1) on, a dict of n and f, or a table of those")
    header = Header(("n", "f"), {"f": ("f(n)",)}, positional=True)
    table = without_totals(load_table(value, "infection_table", header), ["n"], None)
    counts = table.numbers("n", low=0, high=_MOST, whole=True)
    table.refuse_repeats("n", counts)
    return dict(zip(counts, table.numbers("f", low=0, high=1e30), strict=True))


def _checked(value: Any) -> dict[int, float]:
    points = _points(_read(value))
    if alone := points.pop(0, 0):
        raise invalid("0", alone, "0, as nobody is infected without a source")
    if not points:
        raise invalid("", value, "f for at least one n above 0")
    return FrozenDict(sorted(points.items()))


InfectionTable = Annotated[dict[int, float], PlainValidator(_checked)]
