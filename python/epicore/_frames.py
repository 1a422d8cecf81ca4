"""Tables as fields of a scenario."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import polars as pl

from epicore._tables import Table

_ATTACHED: ContextVar[list[pl.DataFrame] | None] = ContextVar("attached", default=None)
REFERENCE = "$table"


@contextmanager
def attaching() -> Iterator[list[pl.DataFrame]]:
    """While a scenario is saved, collects its tables, and leaves references in their place."""
    frames: list[pl.DataFrame] = []
    token = _ATTACHED.set(frames)
    try:
        yield frames
    finally:
        _ATTACHED.reset(token)


def is_attaching() -> bool:
    return _ATTACHED.get() is not None


def plain_table(frame: pl.DataFrame) -> dict[str, Any]:
    """A dict of columns. TOML has no null, so nan stands for an empty cell."""
    if (attached := _ATTACHED.get()) is not None:
        attached.append(frame)
        return {REFERENCE: len(attached) - 1}
    return {
        column.name: [math.nan if cell is None else cell for cell in column.to_list()]
        if column.has_nulls()
        else column.to_list()
        for column in frame
    }


class Frame:
    """A table that a scenario holds. `frame` gives it as a Polars frame."""

    def __init__(self, frame: pl.DataFrame, source: Table) -> None:
        self._frame = frame
        self._table = Table(source.origin, frame, source.rows)
        """For errors that only the rest of the scenario can show, with the rows as they were."""
        self._derived: dict[Any, Any] = {}

    @property
    def frame(self) -> pl.DataFrame:
        return self._frame.clone()

    def _plain(self) -> dict[str, Any]:
        return plain_table(self._frame)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Frame) and self._frame.equals(other._frame)

    def __hash__(self) -> int:
        return hash(self._frame.shape)

    def __repr__(self) -> str:
        return f"<{self._frame.height:,} rows of {', '.join(self._frame.columns)}>"
