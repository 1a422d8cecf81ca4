"""Frames as CSV and xlsx, in which a user's text is never taken for a formula."""

import io
import os
from collections.abc import Mapping

import polars as pl

from epicore._base.atomic import replace_folder, write_bytes
from epicore._base.errors import FileError, invalid
from epicore._base.paths import resolve

_SHEET_ROWS = 1_048_575
_FORMULA = r"^([=+\-@\t\r])"


def _guarded(text: pl.Series) -> pl.Series:
    """Spreadsheets show a cell that starts with an apostrophe as text."""
    return text.str.replace(_FORMULA, "'${1}")


def csv_bytes(frame: pl.DataFrame) -> bytes:
    """With the mark that tells Excel that it is UTF-8."""
    safe = frame.with_columns(_guarded(column) for column in frame if column.dtype == pl.String)
    safe.columns = _guarded(pl.Series(frame.columns)).to_list()
    return safe.write_csv(include_bom=True).encode()


def xlsx_bytes(frames: Mapping[str, pl.DataFrame]) -> bytes:
    """A frame too long for one sheet goes on over several."""
    import xlsxwriter

    buffer = io.BytesIO()
    options = {
        "strings_to_formulas": False,
        "strings_to_urls": False,
        "default_date_format": "yyyy-mm-dd",
    }
    with xlsxwriter.Workbook(buffer, options | {"nan_inf_to_errors": True}) as book:
        for name, frame in frames.items():
            for at, part in enumerate(list(frame.iter_slices(_SHEET_ROWS)) or [frame]):
                sheet = book.add_worksheet(f"{name} {at + 1}" if at else name)
                # Even with those options, text like {=1} would be written as a formula.
                sheet.add_write_handler(str, lambda own, *cell: own.write_string(*cell))
                sheet.write_row(0, 0, part.columns)
                for place, column in enumerate(part):
                    exact = column.dtype.is_integer() and (column.abs() > 10**15).any()
                    sheet.write_column(1, place, column.cast(pl.String) if exact else column)
    return buffer.getvalue()


def export(
    frames: Mapping[str, pl.DataFrame], path: str | os.PathLike[str], form: str | None
) -> None:
    place = resolve(path)
    form = form or ("xlsx" if place.suffix.lower() == ".xlsx" else "csv")
    if form not in ("csv", "xlsx"):
        raise invalid("format", form, "'csv' or 'xlsx'")
    # An export may have been edited since, so not even an earlier one is replaced.
    if place.exists() and (form == "xlsx" or place.is_file() or any(place.iterdir())):
        raise FileError(f"{place} exists already; choose a new name")
    if form == "xlsx":
        write_bytes(place, xlsx_bytes(frames))
    else:
        replace_folder(place, {f"{name}.csv": csv_bytes(frame) for name, frame in frames.items()})
