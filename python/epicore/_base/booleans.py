"""True and False where a number is wanted, which pydantic would take for 1 and 0."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from epicore._base.errors import invalid, warn

_BOOLEANS = (bool, np.bool_)
_SUSPECTS = frozenset({*_BOOLEANS, dict, list, tuple})


def _coerced(given: Any, value: Any, path: str) -> Iterator[tuple[str, bool, float]]:
    if isinstance(given, _BOOLEANS):
        if type(value) in (int, float):
            yield path, bool(given), value
    elif isinstance(given, Mapping) and isinstance(value, Mapping):
        if not _SUSPECTS.isdisjoint(map(type, given.values())):
            for key in (key for key in given if key in value):
                yield from _coerced(given[key], value[key], f"{path}.{key}".strip("."))
    elif (
        isinstance(given, list | tuple)
        and isinstance(value, tuple)
        and not _SUSPECTS.isdisjoint(map(type, given))
    ):
        for at, pair in enumerate(zip(given, value, strict=False)):
            yield from _coerced(*pair, f"{path}.{at}")


def check_booleans(given: Any, value: Any, path: str = "") -> None:
    """Compares what was given with what validation made of it.

    True says nothing of how many, so it is refused for a count. As a share or a factor it may well
    mean 1, and False may mean 0, so those only warn.
    """
    found = list(_coerced(given, value, path))
    for place, flag, number in found:
        if flag and isinstance(number, int):
            raise invalid(place, flag, "a whole number")
    for place, flag, number in found[:1]:
        warn(f"{place} takes a number, so {flag} is read as {number:g}. Write the number")
