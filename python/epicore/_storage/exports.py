"""Frames as CSV and xlsx, in which nothing is lost and a user's text is never a formula."""

import os
from collections.abc import Mapping

import polars as pl

from epicore._base.atomic import replace_folder, write_bytes
from epicore._base.errors import FileError, invalid, warn
from epicore._base.paths import resolve
from epicore._storage.cells import as_text
from epicore._storage.litter import contents
from epicore._storage.workbooks import xlsx_bytes

# Text that has such apostrophes already gets one more, so that taking one off always undoes it.
_FORMULA = r"^('*(?:[\t\r\n]|\s*[=+\-@\x{FF1D}\x{FF0B}\x{FF0D}\x{FF20}]))"
_OTHER_FORMATS = (".xls", ".xlsm", ".ods", ".parquet", ".json", ".tsv", ".zip", ".gz")


def _guarded(text: pl.Series) -> pl.Series:
    """Spreadsheets show a cell that starts with an apostrophe as text."""
    return text.str.replace(_FORMULA, "'${1}")


def _for_csv(column: pl.Series) -> pl.Series:
    kind = column.dtype
    plain = kind.is_numeric() or kind in (pl.Boolean, pl.Null, pl.Date, pl.Datetime, pl.Time)
    return column if plain else _guarded(as_text(column))


def csv_bytes(frame: pl.DataFrame) -> bytes:
    """With the mark that tells Excel that it is UTF-8."""
    names = _guarded(pl.Series(frame.columns, dtype=pl.String))
    safe = pl.DataFrame(dict(zip(names, map(_for_csv, frame), strict=True)))
    return safe.write_csv(include_bom=True).encode()


def export(
    frames: Mapping[str, pl.DataFrame], path: str | os.PathLike[str], form: str | None
) -> None:
    place = resolve(path)
    suffix = place.suffix.lower()
    if form not in ("csv", "xlsx", None):
        raise invalid("format", form, "'csv' or 'xlsx'")
    workbook = suffix == ".xlsx" if form is None else form == "xlsx"
    # An export may have been edited since, so not even an earlier one is replaced.
    if place.exists() and (workbook or place.is_file() or contents(place)):
        raise FileError(f"{place} exists already; choose a new name")
    if workbook:
        write_bytes(place, xlsx_bytes(frames))
        return
    if form is None and suffix in _OTHER_FORMATS:
        warn(f"{place} will be a folder of CSV files; end it in .xlsx for a workbook")
    replace_folder(place, {f"{name}.csv": csv_bytes(frame) for name, frame in frames.items()})
