"""From a text file to a grid of text cells, each row with its number."""

import csv
import io
import re
from collections import Counter
from pathlib import Path

import polars as pl

from epicore._base.errors import TableError

ROW = "\0row"
"""The column of row numbers, named so that no user's column can be."""

_SAMPLE_LINES = 200
_SPACES = " "


def text_grid(text: str, path: Path, separator: str | None) -> tuple[pl.DataFrame, str]:
    """The cells of delimited text, and the separator between them."""
    if declared := re.match(r'"?sep=(.)"?[,;\t]*\n', text):
        separator, text = separator or declared[1], text[declared.end() - 1 :]
    # Comments at the top are prose, which may hold anything.
    if comments := re.match(r"(?:(?:[#%] .*|[#%]|\s*)\n)+", text):
        text = "\n" * comments[0].count("\n") + text[comments.end() :]
    separator = separator or _find_separator(text)
    delimiter = separator
    if separator == _SPACES:
        text, delimiter = _spaces_to_tabs(text), "\t"
    width = max((len(row) for row in _rows(_sample(text), delimiter)), default=1)
    try:
        cells = _split(text, delimiter, width)
    except pl.exceptions.PolarsError:
        return _careful_grid(text, delimiter, path), separator
    if cells.height != text.count("\n") + (not text.endswith("\n")):
        return _careful_grid(text, delimiter, path), separator
    return tidy(cells, pl.int_range(1, cells.height + 1, eager=True)), separator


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
    lists = pl.Series(rows, dtype=pl.List(pl.String))
    width = max(map(len, rows), default=0)
    cells = {str(column): lists.list.get(column, null_on_oob=True) for column in range(width)}
    return tidy(pl.DataFrame(cells), pl.Series(numbers[:-1], dtype=pl.Int64))


def _sample(text: str) -> list[str]:
    lines = text.lstrip("\n")[: 1 << 22].split("\n", _SAMPLE_LINES)[:_SAMPLE_LINES]
    return [line for line in lines if line.strip()]


def _rows(lines: list[str], delimiter: str) -> list[list[str]]:
    return [re.sub(r'"[^"]*"', "x", line).split(delimiter) for line in lines]


def _spaces_to_tabs(text: str) -> str:
    text = re.sub(r"(?m)^[ \t]+|[ \t]+$", "", text)
    if '"' not in text:
        return re.sub(r"[ \t]+", "\t", text)
    return re.sub(r'("[^"\n]*")|[ \t]+', lambda found: found[1] or "\t", text)


def _find_separator(text: str) -> str:
    """The first candidate that cuts most lines, since later ones also occur inside cells."""
    lines = _sample(text)
    for candidate in "\t;,|":
        widths = [len(row) for row in _rows(lines, candidate)]
        if widths and sum(width > 1 for width in widths) > len(widths) / 2:
            return candidate
    widths = [len(row) for row in _rows([_spaces_to_tabs(line) for line in lines], "\t")]
    if widths and widths[-1] > 1 and Counter(widths)[widths[-1]] > len(widths) / 2:
        # A header of one word above cells of several is a single column.
        return "," if widths[0] == 1 and re.search(r"[^\d\s.+-]", lines[-1]) else _SPACES
    return next((c for c in "\t;,|" if lines and c in lines[-1]), ",")


def tidy(cells: pl.DataFrame, numbers: pl.Series) -> pl.DataFrame:
    """Trims cells, makes empty ones null, and drops rows that hold nothing."""
    if cells.is_empty():
        return pl.DataFrame(schema={ROW: pl.Int64})
    text = pl.all().str.strip_chars(" \t\n\xa0\u3000\u200b\ufeff").str.normalize("NFC")
    cells = cells.select(pl.when(text != "").then(text).name.keep())
    filled = pl.any_horizontal(pl.exclude(ROW).is_not_null())
    return cells.with_columns(numbers.alias(ROW)).filter(filled)
