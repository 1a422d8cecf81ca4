"""Reading Parquet, once its counts are seen to agree.

Polars reserves memory by the counts in a file, and a damaged one would end the interpreter. They
are written in Thrift's compact protocol, as fields with numbers.
"""

import io
from pathlib import Path
from typing import Any

import polars as pl

from epicore._base import memory
from epicore._base.errors import FileError, InputError

_FAULTS = (
    *(OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError),
    *(pl.exceptions.PolarsError, pl.exceptions.PanicException),
)
_ROWS, _GROUPS = 3, 4
_CHUNKS, _DESCRIPTION = 1, 3
_VALUES, _UNPACKED, _FIRST_PAGE, _DICTIONARY = 5, 6, 9, 11
_PAGE_UNPACKED, _PAGE_PACKED, _DATA, _WORDS, _DATA_2 = 2, 3, 5, 7, 8
_COUNT = 1


def read(data: bytes, path: Path) -> pl.DataFrame:
    try:
        _check_counts(data, path)
        return pl.read_parquet(io.BytesIO(data))
    except InputError:
        raise
    except _FAULTS as error:
        raise FileError(f"{path} is damaged Parquet: {error!r}") from None


def _require(holds: bool) -> None:
    if not holds:
        raise ValueError("its counts do not agree")


def _check_counts(data: bytes, path: Path) -> None:
    length = int.from_bytes(data[-8:-4], "little")
    _require(data.endswith(b"PAR1") and length <= len(data) - 12)
    footer = _Thrift(data, len(data) - 8 - length).fields()
    needed = 0.0
    for group in footer[_GROUPS]:
        for chunk in (own[_DESCRIPTION] for own in group[_CHUNKS]):
            _require(0 <= group[_ROWS] <= chunk[_VALUES] and chunk[_UNPACKED] >= 0)
            needed += 4 * chunk[_VALUES] + _unpacked(data, chunk)
    _require(0 <= footer[_ROWS] <= sum(group[_ROWS] for group in footer[_GROUPS]))
    memory.check(needed, f"reading {path}")


def _unpacked(data: bytes, chunk: dict[int, Any]) -> int:
    """The bytes of a column's pages, whose values must add up to the column's."""
    reader = _Thrift(
        data, min(chunk.get(_DICTIONARY) or len(data), chunk[_FIRST_PAGE] or len(data))
    )
    left, size = chunk[_VALUES], 0
    while left:
        page = reader.fields()
        _require(page[_PAGE_UNPACKED] >= 0 and page[_PAGE_PACKED] >= 0)
        if _WORDS in page:
            _require(0 <= page[_WORDS][_COUNT] <= 8 * page[_PAGE_UNPACKED] + 1)
        for kind in {_DATA, _DATA_2} & set(page):
            _require(0 <= page[kind][_COUNT] <= left)
            left -= page[kind][_COUNT]
        reader.at += page[_PAGE_PACKED]
        size += page[_PAGE_UNPACKED]
    return size


class _Thrift:
    def __init__(self, data: bytes, at: int) -> None:
        _require(at >= 0)
        self.data, self.at = data, at

    def fields(self) -> dict[int, Any]:
        found, number = {}, 0
        while head := self._byte():
            step, kind = divmod(head, 16)
            number = number + step if step else self._signed()
            # The two kinds of truth value are their own content.
            found[number] = kind == 1 if kind in (1, 2) else self._value(kind)
        return found

    def _byte(self) -> int:
        self.at += 1
        return self.data[self.at - 1]

    def _unsigned(self) -> int:
        value = 0
        for shift in range(0, 70, 7):
            byte = self._byte()
            value |= (byte & 127) << shift
            if byte < 128:
                return value
        raise ValueError("a number has no end")

    def _signed(self) -> int:
        value = self._unsigned()
        return (value >> 1) ^ -(value & 1)

    def _value(self, kind: int) -> Any:
        if kind in (1, 2, 3):
            return self._byte()
        if kind in (4, 5, 6):
            return self._signed()
        if kind in (7, 8):
            length = 8 if kind == 7 else self._unsigned()
            self.at += length
            return None
        if kind in (9, 10):
            length, inner = divmod(self._byte(), 16)
            length = self._unsigned() if length == 15 else length
            _require(length <= len(self.data))
            return [self._value(inner) for _ in range(length)]
        _require(kind == 12)
        return self.fields()
