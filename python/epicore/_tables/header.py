"""Finding the names of a table's columns, among titles and comments."""

import csv
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
import polars as pl

from epicore._base.errors import TableError, brief, warn
from epicore._tables import comments, dates, numbers
from epicore._tables.grid import ROW, Grid, flattened
from epicore._tables.options import TableFile
from epicore._tables.table import fold

_TITLE_ROWS = 50
_MOST_STACKED = 4
_ISO_DATE = r"^[0-9]{4}-[0-9]{1,2}-[0-9]{1,2}([ T][0-9].*)?$"
_FIRST_NAMES = re.compile(
    "name|id|place|city|town|region|state|province|county|country|area|location|age|size|year"
    "|地区|城市|省份|名称|年龄"
)


@dataclass(frozen=True)
class Header:
    """The columns that a kind of table has."""

    required: tuple[str, ...] = ()
    other_names: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """For each column that is known, required or not, what else it may be called."""
    positional: bool = False
    """Whether just the required columns may come in order, without a header."""
    unnamed: tuple[str, ...] = ()
    """The same for columns that are not all required."""
    wide: bool = False
    """Whether a required column may be missing, because it runs across the others."""

    @property
    def in_order(self) -> tuple[str, ...]:
        return self.required if self.positional else self.unnamed

    def standard(self, names: Sequence[str]) -> list[str]:
        """The names, with known columns under their standard ones."""
        names = list(names)
        folded = [fold(name) for name in names]
        for known in dict.fromkeys([*self.required, *self.other_names]):
            for spelling in (fold(known), *self.other_names.get(known, ())):
                if spelling in folded:
                    at = folded.index(spelling)
                    names[at], folded[at] = known, fold(known)
                    break
        return names

    def matches(self, names: Sequence[str]) -> bool:
        """Whether a row has the required names, or where none is required, any known one."""
        found = set(self.standard(names))
        return set(self.required) <= found if self.required else bool(found & set(self.other_names))


def find_header(
    grid: Grid, file: TableFile, header: Header
) -> tuple[list[str] | None, pl.DataFrame]:
    """The names if there are any, and the rows of data, without any title above."""
    top = _Top(grid, file, header)
    at, names = top.matching(), None
    if file.skip_rows is not None and (file.header or file.header_rows):
        at = 0
    if at is None:
        start = top.start()
        names = top.commented(start)
        if names is None and top.is_header(start):
            at = start
    if at is None:
        doubts = [remark.row for remark in grid.remarks if remark.is_doubtful]
        for row in doubts[: max(0, len(doubts) - bool(names))][:1]:
            comments.warn_of_doubt(file, row)
        return names, grid.cells[start:]
    first, last = top.stack(at)
    names = top.joined(first, last) if last > first else top.rows[at]
    return names, grid.cells[last + 1 + top.is_rule(last + 1) :]


def _is_value(cells: pl.Series) -> pl.Series:
    """Which cells are numbers or dates, and so are seldom names."""
    return numbers.resemble(cells) | cells.str.contains(_ISO_DATE).fill_null(False)


def _is_year(cell: str) -> bool:
    return re.fullmatch(r"(19|20)\d\d", cell) is not None


def _is_word(cell: str) -> bool:
    return bool(cell) and cell.lower() not in numbers.MISSING and not re.match(numbers.ERROR, cell)


class _Top:
    """The first rows of a file."""

    def __init__(self, grid: Grid, file: TableFile, header: Header) -> None:
        self.grid, self.file, self.header = grid, file, header
        self.sample = grid.cells.drop(ROW).head(4 * _TITLE_ROWS)
        self.numbers: list[int] = grid.cells[ROW].head(4 * _TITLE_ROWS).to_list()
        self.rows = [[cell or "" for cell in row] for row in self.sample.rows()]
        self.widths = [sum(map(bool, row)) for row in self.rows]
        self.values = _is_value(flattened(self.sample)).to_numpy().reshape(self.sample.width, -1).T
        self.left = next(at for at, cells in enumerate(self.sample) if cells.count())
        self.wanted = [header]
        if file.columns:
            given = file.columns.values() if isinstance(file.columns, Mapping) else file.columns
            self.wanted.append(Header(tuple(given)))

    def _matches(self, row: Sequence[str]) -> bool:
        # A title may be a known word.
        is_title = sum(map(bool, row)) == 1 < max(self.widths)
        return not is_title and any(names.matches(row) for names in self.wanted)

    def matching(self) -> int | None:
        """The first row with the names that are asked for."""
        rows = self.rows[:_TITLE_ROWS] if self.file.header is not False else []
        return next((at for at, row in enumerate(rows) if self._matches(row)), None)

    def start(self) -> int:
        """The first row that is no title."""
        usual, has_values = (
            max(self.widths[len(self.widths) // 2 :]),
            np.asarray(self.values.any(1)),
        )
        start = next(
            at
            for at, width in enumerate(self.widths)
            if (width > usual / 2 and (width > 1 or usual == 1)) or has_values[at]
        )
        # A title may have as many cells as the header, but a gap sets it apart.
        steps = pairwise(self.numbers[:_TITLE_ROWS])
        gap = next((at for at, (a, b) in enumerate(steps, 1) if b - a > 1), 0)
        if start < gap <= start + 3 and not has_values[gap] and has_values[-1]:
            return gap
        return start

    def _numeric(self, start: int) -> list[bool]:
        """Which columns have mostly numbers or dates from this row on."""
        below = self.values[start:]
        return list(below.sum(0) > len(below) / 2)

    def _words_over_numbers(self, at: int) -> list[str]:
        cells = zip(self.rows[at], self.values[at], self._numeric(at + 1), strict=True)
        return [cell for cell, is_value, numeric in cells if numeric and not is_value]

    def commented(self, start: int) -> list[str] | None:
        """The names in a comment above the table, if no row of the table has them."""
        file, separator = self.file, self.grid.separator or ","
        if file.header is False or any(map(_is_word, self._words_over_numbers(start))):
            return None
        for remark in reversed(self.grid.remarks):
            try:
                cut = next(csv.reader([remark.text], delimiter=separator), [])
            except csv.Error:
                continue
            names = remark.text.split() if separator == " " else [name.strip() for name in cut]
            if len(names) != self.sample.width or len(names) < 2:
                continue
            if self._matches(names):
                return names
            # Other comments are prose, unless nothing else could name the columns.
            is_named = isinstance(file.columns, tuple) or len(names) == len(self.header.in_order)
            is_last = remark is self.grid.remarks[-1]
            if is_last and not is_named and not _is_value(pl.Series(names)).any():
                is_prose = f"{separator} " in remark.text or separator == " "
                if not is_prose or (self.values[start].any() and not self.header.required):
                    return names
        return None

    def is_header(self, at: int) -> bool:
        file, row, first = self.file, self.rows[at], self.values[at]
        if file.header is not None or file.header_rows or file.across:
            return file.header is not False
        place, is_listed = f"{file.path}, row {self.numbers[at]}", isinstance(file.columns, tuple)
        doubt = "may be a header or data"
        over_numbers = self._words_over_numbers(at)
        if not first.any():
            if over_numbers or not is_listed:
                return True
            if any(column.is_in(row).any() for column in self.grid.cells.drop(ROW)[at + 1 :]):
                return False
            doubt += ", as no other row has these words"
        elif self._has_headings(at):
            return True
        elif over_numbers:
            # A column of numbers under a word has a header, but this row has numbers too.
            if is_listed and not any(map(_is_word, over_numbers)) and row[self.left]:
                return False
            if is_listed and row[self.left]:
                warn(f"{place}: {brief(row)} is taken as the header; header=False makes it data")
            return True
        else:
            years = self._years(at)
            if len(years) == 1 and is_listed and int(years[0]) % 100:
                warn(f"{place}: {brief(row)} is taken as data; header=True makes it the header")
            if len(years) < 2:
                return False
            if not is_listed:
                return True
            doubt += ", as its numbers look like years"
        raise TableError(f"{place}: {brief(row)} {doubt}; set header to True or False")

    def _has_headings(self, at: int) -> bool:
        """Whether numbers stand beside a usual name of a first column, or dates over numbers."""
        row, name = self.rows[at], fold(self.rows[at][self.left])
        comes_again = any(fold(below[self.left]) == name for below in self.rows[at + 1 :])
        # Whoever lists the columns may have no header, and a first place called Town.
        cells = (cell for cell, is_value in zip(row, self.values[at], strict=True) if is_value)
        may_be_data = isinstance(self.file.columns, tuple) and not all(map(_is_year, cells))
        is_name = _FIRST_NAMES.fullmatch(name) and not comes_again and not may_be_data
        if is_name and len(self.rows) > at + 1:
            return True
        both = dates.resemble(pl.Series(row + self.rows[-1])).to_numpy().reshape(2, -1)
        return bool((both[0] & ~both[1] & self.values[-1]).any())

    def _years(self, at: int) -> list[str]:
        """The row's numbers, if they are years in order beside a word, and those below are not."""
        places = np.flatnonzero(self.values[at])
        years = [self.rows[at][column] for column in places]
        if self.values[at][self.left] or not all(map(_is_year, years)):
            return []
        below = [row[column] for row in self.rows[at + 1 :] for column in places]
        is_ordered = sorted(set(years)) in (years, years[::-1])
        return years if is_ordered and not all(map(_is_year, below)) else []

    def is_rule(self, at: int) -> bool:
        """Whether a row has only dashes, as a line under the header or as its units."""
        if at >= len(self.rows) or self.rows[at][self.left] == "-":
            return False
        return not "".join(self.rows[at]).strip("-=")

    def stack(self, at: int) -> tuple[int, int]:
        """The first and the last row of a header that has this one in it."""
        first = last = at
        given = self.file.header_rows
        most = given or _MOST_STACKED
        while last - first + 1 < most and self._continues(first, last + 1):
            last += 1
        while last - first + 1 < most and self._needs_row_above(first, last):
            first -= 1
        while given and last - first + 1 < given:
            is_data = last + 1 < len(self.rows) and self.values[last + 1].any()
            if first and is_data and self.numbers[first] - self.numbers[first - 1] == 1:
                first -= 1
            elif (last := last + 1) >= len(self.rows):
                raise TableError(f"{self.file.path} has fewer rows than header_rows = {given}")
        return first, last

    def _continues(self, first: int, at: int) -> bool:
        """Whether a row has more names, under a first cell that spans it."""
        if at + 1 >= len(self.rows) or self.numbers[at] - self.numbers[at - 1] > 1:
            return False
        row, top = self.rows[at], self.rows[first]
        if row[self.left] not in ("", top[self.left]):
            return False
        if not self.values[at].any():
            return any(map(_is_word, self._words_over_numbers(at)))
        cells = list(zip(row, top, self.values[at], strict=True))[self.left + 1 :]
        is_spanned = any(cell and not above for cell, above, _ in cells)
        return is_spanned and all(_is_year(cell) for cell, _, is_value in cells if is_value)

    def _needs_row_above(self, first: int, last: int) -> bool:
        if not first or self.numbers[first] - self.numbers[first - 1] > 1:
            return False
        columns = [names for names in self._spread(first, last) if any(names)]
        above = self.rows[first - 1]
        if len(set(columns)) < len(columns):
            return any(above[self.left + 1 :])
        lacks_name = not self.rows[first][self.left] and self.widths[first - 1] > 1
        return lacks_name and bool(self.header.required) and self._matches(above)

    def _spread(self, first: int, last: int) -> list[tuple[str, ...]]:
        """The names over each column, where one in an upper row spans the gaps to its right."""
        rows = [list(row) for row in self.rows[first : last + 1]]
        for at in range(self.left + 2, self.sample.width):
            for level, row in enumerate(rows[:-1]):
                if row[at] or not any(lower[at] for lower in rows[level + 1 :]):
                    break
                row[at] = row[at - 1]
            # A name that starts here also ends the spans of those below it.
            for upper, row in pairwise(rows[:-1]):
                if not row[at] and upper[at] == upper[at - 1] and rows[-1][at]:
                    row[at] = row[at - 1]
        return list(zip(*rows, strict=True))

    def joined(self, first: int, last: int) -> list[str]:
        """One name a column. Those that come again are numbered."""
        columns = self._spread(first, last)
        names, seen = [], Counter[str]()
        for parts in columns:
            name = " ".join(dict.fromkeys(filter(None, parts)))
            # A known name keeps its meaning above a unit, and under a wider heading.
            known = [part for part in parts if part and self._is_known(part)]
            if known and sum(known[0] in other for other in columns) == 1:
                name = known[0]
            seen[fold(name)] += 1
            names.append(f"{name} {seen[fold(name)]}" if name and seen[fold(name)] > 1 else name)
        return names

    def _is_known(self, name: str) -> bool:
        known = (*self.header.required, *self.header.other_names)
        return any(self.header.standard([name])[0] == own for own in known)
