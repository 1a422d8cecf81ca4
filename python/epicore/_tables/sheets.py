"""From a sheet of a workbook to a grid of text cells."""

import io
import re
import zipfile
from pathlib import Path

import polars as pl

from epicore._base import memory
from epicore._base.errors import FileError, InputError, unknown
from epicore._base.paths import bounded
from epicore._tables.files import ARCHIVE_FAULTS
from epicore._tables.grid import tidy

_BYTES_A_CELL = 120.0
# The place of a cell that is not empty.
_FILLED = re.compile(rb'<c r="([A-Z]{1,3})(\d{1,9})"[^>/]*>')


def sheet_grid(data: bytes, path: Path, sheet: str | None) -> pl.DataFrame:
    """The cells of one sheet of a workbook."""
    import python_calamine as calamine

    try:
        _check_size(data, path)
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = [s.name for s in book.sheets_metadata if s.typ == calamine.SheetTypeEnum.WorkSheet]
        if sheet is not None and sheet not in names:
            raise FileError(f"{path}: {unknown('sheet', sheet, names)}")
        sheets = [book.get_sheet_by_name(name) for name in ([sheet] if sheet else names)]
        filled = [candidate for candidate in sheets if candidate.height]
        if len(filled) > 1:
            raise FileError(f"{path} has several sheets; set sheet to one of {names}")
        rows = filled[0].to_python(skip_empty_area=False) if filled else []
    except InputError:
        raise
    except (calamine.CalamineError, *ARCHIVE_FAULTS) as error:
        raise FileError(f"{path} is a damaged or unreadable workbook: {error}") from None
    columns = enumerate(zip(*rows, strict=True))
    cells = pl.DataFrame({str(at): list(map(_cell_text, column)) for at, column in columns})
    return tidy(cells, pl.int_range(1, len(rows) + 1, eager=True))


def _check_size(data: bytes, path: Path) -> None:
    """A sheet is read as one rectangle, which a single far cell can make larger than any memory."""
    if not data.startswith(b"PK"):
        return
    archive = zipfile.ZipFile(io.BytesIO(data))
    memory.check(2.0 * sum(part.file_size for part in archive.infolist()), f"unpacking {path}")
    for name in (name for name in archive.namelist() if "worksheets/" in name):
        with archive.open(name) as stream:
            places = _FILLED.findall(bounded(stream, path))  # type: ignore[arg-type]
        if places:
            row = max(int(row) for _, row in places)
            letters = max({own for own, _ in places}, key=lambda own: (len(own), own))
            column = sum((code - 64) * 26**at for at, code in enumerate(reversed(letters)))
            where = f"row {row:,} and column {letters.decode()}"
            memory.check(_BYTES_A_CELL * row * column, f"{path}, with cells as far as {where},")


def _cell_text(value: object) -> str:
    """Workbooks hold every number as a float, and 12.0 is the id 12."""
    whole = isinstance(value, float) and value.is_integer() and abs(value) < 2**63
    return f"{value:.0f}" if whole else str(value)
