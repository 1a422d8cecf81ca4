"""Frames as the sheets of a workbook. What its numbers and dates cannot hold goes in as text."""

import datetime
import io
import math
import re
from collections.abc import Mapping
from typing import Any

import polars as pl

from epicore._base.errors import TableError, brief
from epicore._storage.cells import as_text

_SHEET_ROWS = 1_048_575
_SHEET_COLUMNS = 16_384
_CELL_CHARACTERS = 32_767
_DIGITS = 15
# Spreadsheets disagree about earlier days, since one of them takes 1900 for a leap year.
_FIRST_DAY = datetime.date(1900, 3, 1)
_FORMATS = {pl.Date: "yyyy-mm-dd", pl.Datetime: "yyyy-mm-dd hh:mm:ss"}
# XlsxWriter escapes these twice in text that looks like its own markup.
_GARBLED = r"(?s)^<r>.*([\x00-\x08\x0b-\x1f\x{FFFE}\x{FFFF}]|_x[0-9A-Fa-f]{4}_).*</r>$"
_USE_CSV = "export to CSV, which has no such limit"


class _Exact(float):
    """XlsxWriter formats a number to 16 digits, and some need 17."""

    def __format__(self, _: str) -> str:
        return repr(float(self)).upper()


def _fits(column: pl.Series) -> bool:
    """Whether a sheet has a type that holds all of its values."""
    kind = column.dtype
    if kind.is_integer():
        return bool(column.cast(pl.Float64).abs().le(10**_DIGITS).all())
    if kind.is_decimal():
        digits = column.cast(pl.String).str.replace_all(r"\D", "").str.strip_chars("0")
        return digits.str.len_bytes().le(_DIGITS).all()
    if isinstance(kind, pl.Datetime):
        return not kind.time_zone and column.dt.nanosecond().eq(0).all() and _fits(column.dt.date())
    if kind == pl.Date:
        return column.is_between(_FIRST_DAY, datetime.date.max).all()
    return kind.is_float() or kind in (pl.Boolean, pl.Null)


def _lengths(text: pl.Series) -> pl.Series:
    """As a spreadsheet counts them, in which an emoji is two characters."""
    return text.str.len_chars() + text.str.count_matches(r"[\x{10000}-\x{10FFFF}]")


def _prepared(name: str, frame: pl.DataFrame) -> pl.DataFrame:
    if frame.width > _SHEET_COLUMNS:
        raise TableError(
            f"{name} has {frame.width:,} columns, and a sheet holds {_SHEET_COLUMNS:,}; {_USE_CSV}"
        )
    columns = [column if _fits(column) else as_text(column) for column in frame]
    texts = {f"column {brief(c.name)}, row": c for c in columns if c.dtype == pl.String}
    for place, text in (
        texts | {"the name of column": pl.Series(frame.columns, dtype=pl.String)}
    ).items():
        lengths = _lengths(text)
        for at in (lengths > _CELL_CHARACTERS).arg_true()[:1]:
            raise TableError(
                f"{name}, {place} {at}: the text has {lengths[at]:,} characters, and a cell of a "
                f"workbook holds {_CELL_CHARACTERS:,}; {_USE_CSV}"
            )
        for at in text.str.contains(_GARBLED).arg_true()[:1]:
            raise TableError(
                f"{name}, {place} {at}: {brief(text[at])} would be garbled; {_USE_CSV}"
            )
    return pl.DataFrame(dict(zip(frame.columns, columns, strict=True)))


def _write_text(sheet: Any, row: int, column: int, text: str, *_: Any) -> Any:
    """Left to itself, XlsxWriter takes some text for a formula, a link or its own markup."""
    if text.startswith("<r>") and text.endswith("</r>"):
        return sheet.write_rich_string(row, column, text[0], text[1], text[2:])
    return sheet.write_string(row, column, text)


def _write_float(sheet: Any, row: int, column: int, number: float, *_: Any) -> Any:
    if math.isfinite(number):
        return sheet.write_number(row, column, _Exact(number))
    return sheet.write_string(row, column, "NaN" if math.isnan(number) else str(number))


def _title(name: str, taken: list[str]) -> str:
    """A sheet's name has at most 31 characters, lacks some marks, and differs from the others."""
    stem = re.sub(r"[\[\]:*?/\\\x00-\x1f]|^'|'$", "_", name[:26]) or "_"
    titles = (stem, *(f"{stem} {number}" for number in range(2, len(taken) + 2)))
    return next(title for title in titles if title.lower() not in map(str.lower, taken))


def xlsx_bytes(frames: Mapping[str, pl.DataFrame]) -> bytes:
    """A frame too long for one sheet goes on over several."""
    import xlsxwriter

    prepared = {name: _prepared(name, frame) for name, frame in frames.items()}
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer) as book:
        styles = {kind: book.add_format({"num_format": form}) for kind, form in _FORMATS.items()}
        for name, frame in prepared.items():
            for part in list(frame.iter_slices(_SHEET_ROWS)) or [frame]:
                sheet = book.add_worksheet(_title(name, list(book.sheetnames)))
                sheet.add_write_handler(str, _write_text)
                sheet.add_write_handler(float, _write_float)
                sheet.write_row(0, 0, part.columns)
                for place, column in enumerate(part):
                    kind: Any = column.dtype.base_type()
                    if kind in styles:
                        # A date that is wider than its column shows as ####.
                        sheet.set_column(place, place, len(_FORMATS[kind]) + 1)
                    style = styles.get(kind)
                    for row, cell in enumerate(column, 1):
                        if cell is not None:
                            sheet.write(row, place, cell, style)
    return buffer.getvalue()
