"""From a sheet of a workbook to a grid of text cells."""

import datetime
import io
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import polars as pl

from epicore._base.errors import FileError, InputError, unknown
from epicore._tables import survey
from epicore._tables.grid import tidy

Rows = list[list[Any]]


def sheet_grid(data: bytes, path: Path, sheet: str | None) -> pl.DataFrame:
    """The cells of one sheet of a workbook. A formula that has failed gives its error's text."""
    try:
        rows = (_zipped if data.startswith(b"PK") else _binary)(data, path, sheet)
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:
        # On damaged bytes the libraries raise errors of any kind, and panics, which are none.
        raise FileError(f"{path} is a damaged or unreadable workbook: {error!r}") from None
    columns = enumerate(zip(*rows, strict=True))
    cells = pl.DataFrame({str(at): list(map(_cell_text, column)) for at, column in columns})
    return tidy(cells, pl.int_range(1, len(rows) + 1, eager=True))


def _chosen(
    names: Sequence[str], is_filled: Callable[[str], bool], path: Path, sheet: str | None
) -> str | None:
    if sheet is not None and names and sheet not in names:
        raise FileError(f"{path}: {unknown('sheet', sheet, names)}")
    filled = [name for name in names if sheet in (None, name) and is_filled(name)]
    if len(filled) > 1:
        raise FileError(f"{path} has several sheets; set sheet to one of {filled}")
    return filled[0] if filled else None


def _zipped(data: bytes, path: Path, sheet: str | None) -> Rows:
    import python_calamine as calamine

    errors = survey.errors_by_sheet(data, path, sheet)
    book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
    names = [s.name for s in book.sheets_metadata if s.typ == calamine.SheetTypeEnum.WorkSheet]
    sheets = {name: book.get_sheet_by_name(name) for name in names if sheet in (None, name)}
    name = _chosen(names, lambda name: sheets[name].height > 0, path, sheet)
    if name is None:
        return []
    rows: Rows = sheets[name].to_python(skip_empty_area=False)
    if failed := errors.get(name):
        width = max(len(rows[0]), 1 + max(column for _, column in failed))
        rows += [[] for _ in range(len(rows), 1 + max(row for row, _ in failed))]
        rows = [row + [""] * (width - len(row)) for row in rows]
        for (row, column), text in failed.items():
            rows[row][column] = text
    return rows


def _binary(data: bytes, path: Path, sheet: str | None) -> Rows:
    """The old xls, in which only xlrd tells an error from an empty cell."""
    import xlrd

    if "EncryptedPackage".encode("utf-16-le") in data:
        raise FileError(f"{path} is locked by a password; save it without one")
    book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), ragged_rows=True)
    name = _chosen(book.sheet_names(), lambda name: book.sheet_by_name(name).nrows > 0, path, sheet)
    if name is None:
        return []
    own = book.sheet_by_name(name)
    survey.check_extent(own.nrows, own.ncols, sum(map(own.row_len, range(own.nrows))), path)

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value, "#ERROR!")
        if cell.ctype == xlrd.XL_CELL_DATE and 0 <= cell.value < 2_958_466:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            is_day = moment.time() == datetime.time()
            return moment.time() if cell.value < 1 else moment.date() if is_day else moment
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    return [[*map(value, row), *[""] * (own.ncols - len(row))] for row in own.get_rows()]


def _cell_text(value: object) -> str:
    """Workbooks hold every number as a float, and 12.0 is the id 12."""
    whole = isinstance(value, float) and value.is_integer() and abs(value) < 2**63
    return f"{value:.0f}" if whole else str(value)
