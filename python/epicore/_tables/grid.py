"""From a text file to a grid of text cells, each row with its number."""

import csv
import io
import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl

from epicore._base import memory
from epicore._base.errors import TableError
from epicore._tables import comments
from epicore._tables.comments import Remark
from epicore._tables.options import TableFile

ROW = "\0row"
"""The column of row numbers, named so that no user's column can be."""

_SAMPLE_LINES = 200
_SHORT = 2000
_SPACES = " "
_BYTES_A_CELL = 40.0
_BYTES_A_COLUMN = 5000.0


class Grid(NamedTuple):
    cells: pl.DataFrame
    separator: str | None = None
    remarks: Sequence[Remark] = ()
    """The comments above the first row, of which one may be the header."""


def text_grid(text: str, file: TableFile) -> Grid:
    """The cells of delimited text, and the separator between them."""
    separator, path = file.separator, file.path
    if declared := re.match(r'"?sep=([\t -!#-~])"?[,;\t]*\n', text):
        separator, text = separator or declared[1], text[declared.end() - 1 :]
    text = _skipped(text, file)
    separator = separator or _find_separator(
        comments.without_any(_sample(text, 20 * _SAMPLE_LINES), file)[:_SAMPLE_LINES]
    )
    text, remarks = comments.remove(text, separator, file)
    delimiter = separator
    if separator == _SPACES:
        text, delimiter = _spaces_to_tabs(text), "\t"
    width = max((len(row) for row in _rows(_sample(text), delimiter)), default=1)
    height = text.count("\n") + (not text.endswith("\n"))
    _check_size(height, width, path)
    try:
        cells = _split(text, delimiter, width)
    except pl.exceptions.PolarsError:
        return Grid(_careful_grid(text, delimiter, path), separator, remarks)
    if cells.height != height:
        return Grid(_careful_grid(text, delimiter, path), separator, remarks)
    return Grid(tidy(cells, pl.int_range(1, height + 1, eager=True)), separator, remarks)


def _skipped(text: str, file: TableFile) -> str:
    """Lines that the user skips are emptied, so that the others keep their numbers."""
    if file.skip_rows:
        lines = text.split("\n", file.skip_rows)
        text = "\n" * file.skip_rows + lines[-1] if len(lines) > file.skip_rows else ""
    if file.skip_footer:
        rows = pl.Series([text]).str.split("\n")[0]
        filled = rows.str.contains(r'[^\s,;|"]').arg_true()
        kept = filled[-file.skip_footer] if len(filled) > file.skip_footer else 0
        text = rows.head(kept).str.join("\n")[0]
    return text


def _check_size(rows: int, columns: int, path: Path) -> None:
    """One long row makes all rows as long."""
    what = f"{path}, with {rows:,} rows of up to {columns:,} cells,"
    memory.check(_BYTES_A_CELL * rows * columns + _BYTES_A_COLUMN * columns, what)


def _split(text: str, delimiter: str, width: int) -> pl.DataFrame:
    names = [str(column) for column in range(width)]
    headed = f"{delimiter.join(names)}\n{text}".encode()
    return pl.read_csv(headed, separator=delimiter, infer_schema=False)


def _careful_grid(text: str, delimiter: str, path: Path) -> pl.DataFrame:
    """For the rare file with a late long row, a stray quote, or a cell of several lines."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, strict=True)
    rows, numbers = [], [1]
    try:
        for row in reader:
            rows.append(row)
            numbers.append(reader.line_num + 1)
    except csv.Error as error:
        raise TableError(f"{path}, row {numbers[-1]}: a quote is out of place ({error})") from None
    width = max(map(len, rows), default=0)
    _check_size(len(rows), width, path)
    lists = pl.Series(rows, dtype=pl.List(pl.String))
    cells = {str(column): lists.list.get(column, null_on_oob=True) for column in range(width)}
    return tidy(pl.DataFrame(cells), pl.Series(numbers[:-1], dtype=pl.Int64))


def _sample(text: str, lines: int = _SAMPLE_LINES) -> list[str]:
    first = text.lstrip("\n")[: 1 << 22].split("\n", lines)[:lines]
    return [line for line in first if line.strip()]


def _rows(lines: list[str], delimiter: str) -> list[list[str]]:
    return [re.sub(r'"[^"]*"', "x", line).split(delimiter) for line in lines]


def _spaces_to_tabs(text: str) -> str:
    text = re.sub(r"(?m)^[ \t]+|[ \t]+$", "", text)
    if '"' not in text:
        return re.sub(r"[ \t]+", "\t", text)
    return re.sub(r'("[^"\n]*")|[ \t]+', lambda found: found[1] or "\t", text)


def _find_separator(lines: list[str]) -> str:
    """The first candidate that cuts most lines, since later ones also occur inside cells."""
    for candidate in "\t;,|":
        widths = [len(row) for row in _rows(lines, candidate)]
        if widths and sum(width > 1 for width in widths) > len(widths) / 2:
            return candidate
    widths = [len(row) for row in _rows([_spaces_to_tabs(line) for line in lines], "\t")]
    if widths and widths[-1] > 1 and Counter(widths)[widths[-1]] > len(widths) / 2:
        # A header of one word above cells of several is a single column.
        return "," if widths[0] == 1 and re.search(r"[^\d\s.+-]", lines[-1]) else _SPACES
    # Titles and footnotes may be more than the rows of a small table.
    cut = {mark: sum(mark in line for line in lines) for mark in "\t;,|"}
    if max(cut.values()) > 1:
        return max(cut, key=cut.__getitem__)
    return next((c for c in "\t;,|" if lines and c in lines[-1]), ",")


def tidy(cells: pl.DataFrame, numbers: pl.Series) -> pl.DataFrame:
    """Trims cells, makes empty ones null, and drops rows that hold nothing."""
    if cells.is_empty():
        return pl.DataFrame(schema={ROW: pl.Int64})
    if cells.height > _SHORT:
        cells = cells.select(_trimmed(pl.all()).name.keep())
        filled = pl.any_horizontal(pl.exclude(ROW).is_not_null())
        return cells.with_columns(numbers.alias(ROW)).filter(filled)
    # Each column has a fixed cost, which would be most of a short, wide table's.
    flat = flattened(cells).to_frame().select(_trimmed(pl.first())).to_series()
    height, has = cells.height, flat.is_not_null().to_numpy().reshape(cells.width, -1).any(0)
    columns = {name: flat.slice(at * height, height) for at, name in enumerate(cells.columns)}
    return pl.DataFrame(columns | {ROW: numbers}).filter(pl.Series(np.asarray(has)))


def _trimmed(cells: pl.Expr) -> pl.Expr:
    text = cells.str.strip_chars(" \t\n\xa0\u3000\u200b\ufeff").str.normalize("NFC")
    return pl.when(text != "").then(text)


def flattened(cells: pl.DataFrame) -> pl.Series:
    """All cells, column after column."""
    return pl.concat(cells.get_columns(), rechunk=True)
