"""A table whose cells are checked as they are read, and blamed by file, row and column."""

import math
import re
import unicodedata
from dataclasses import dataclass, replace
from typing import NoReturn

import polars as pl

from epicore._base.errors import TableError, brief, unknown
from epicore._tables import dates, numbers
from epicore._tables.options import TableFile

_WHOLE = r"^(0|-?[1-9]\d{0,17})$"


def fold(name: object) -> str:
    """A column's name with the differences that do not matter taken out."""
    text = unicodedata.normalize("NFKC", str(name)).strip().casefold()
    return re.sub(r"[\s_]+", "_", text)


def as_ids(values: pl.Series) -> pl.Series:
    """Whole numbers as Int64, and anything else as text."""
    if values.dtype.is_numeric():
        whole = values.cast(pl.Int64, strict=False)
        if whole.null_count() == values.null_count() and (whole == values).all():
            return whole
    if values.dtype.is_nested() or values.dtype == pl.Object:
        return pl.Series(values.name, list(map(str, values.to_list())), pl.String)
    return values.cast(pl.String)


@dataclass(frozen=True)
class Table:
    origin: str
    """The file's path, or what a frame stands for."""
    frame: pl.DataFrame
    rows: pl.Series
    """As users count them: lines of a file from 1, rows of a frame from 0."""
    file: TableFile | None = None
    separator: str | None = None
    typed: bool = True
    """Whether the source gave its columns types. If not, all are text."""

    @property
    def columns(self) -> list[str]:
        return self.frame.columns

    def __contains__(self, name: str) -> bool:
        return fold(name) in map(fold, self.columns)

    def raw(self, name: str) -> pl.Series:
        found = [column for column in self.columns if fold(column) == fold(name)]
        if not found:
            raise TableError(f"{self.origin}: {unknown('column', name, self.columns)}")
        return self.frame[name if name in found else found[0]]

    def filter(self, keep: pl.Series) -> "Table":
        return replace(self, frame=self.frame.filter(keep), rows=self.rows.filter(keep))

    def fail(self, name: str, index: int, problem: str) -> NoReturn:
        value = self.raw(name)[index]
        shown = "an empty cell" if value is None else brief(value)
        place = f"{self.origin}, row {self.rows[index]}, column {name!r}"
        raise TableError(f"{place}: {shown} {problem}")

    def refuse(self, name: str, bad: pl.Series, problem: str) -> None:
        """Fails at the first bad cell, if there is one."""
        if bad.any():
            self.fail(name, bad.arg_true()[0], problem)

    def refuse_repeats(self, name: str, values: pl.Series) -> None:
        if values.n_unique() < len(values):
            again = (~values.is_first_distinct()).arg_true()[0]
            first = self.rows.filter(values == values[again])[0]
            self.fail(name, again, f"is also in row {first}; each may be listed only once")

    def text(self, name: str) -> pl.Series:
        return self.ids(name).cast(pl.String)

    def ids(self, name: str) -> pl.Series:
        """Int64 where all are plainly whole numbers, and else text, so that 007 stays 007."""
        values = self.raw(name)
        values = values.fill_nan(None) if values.dtype.is_float() else values
        self.refuse(name, values.is_null(), "is not allowed")
        if self.typed:
            return as_ids(values)
        # Exports write the id 12 as 12.0 once its column has been through floats.
        digits = values.str.strip_suffix(".0")
        return digits.cast(pl.Int64) if digits.str.contains(_WHOLE).all() else values

    def keys(self, name: str) -> pl.Series:
        """Ids or names that stand for one row each."""
        values = self.ids(name)
        self.refuse_repeats(name, values)
        if not self.typed and values.dtype == pl.String and len(values) > 1:
            last = pl.int_range(len(values), eager=True) == len(values) - 1
            footer = values.str.contains(r"(?i)^((grand )?totals?:?|sum|合计|总计|```)$")
            self.refuse(name, last & footer, "looks like a footer; remove that row")
        return values

    def words(self, name: str) -> pl.Series:
        """Names of categories, of which no two may differ only in case or a final stop."""
        values = self.text(name)
        spellings: dict[str, str] = {}
        for word in values.unique(maintain_order=True):
            first = spellings.setdefault(fold(word).rstrip("."), word)
            if first != word:
                self.refuse(name, values == word, f"is also written {first!r}; use one spelling")
        return values

    def numbers(
        self,
        name: str,
        *,
        low: float = -math.inf,
        high: float = math.inf,
        whole: bool = False,
        gaps: bool = False,
    ) -> pl.Series:
        """Finite floats within bounds. With `gaps`, a missing value is null and no error."""
        values, missing = self._floats(name)
        fine = values.is_finite() & (values >= low) & (values <= high)
        if whole:
            fine &= values == values.round()
        bounds = f" from {low:g} to {high:g}" if high < math.inf else f", {low:g} or more"
        allowed = f"a {'whole' if whole else 'finite'} number{bounds if low > -math.inf else ''}"
        self.refuse(name, ~fine.fill_null(False) & ~(missing & gaps), f"must be {allowed}")
        return values

    def _floats(self, name: str) -> tuple[pl.Series, pl.Series]:
        """The cells as floats, null where they are not; and which cells stand for no value."""
        cells = self.raw(name)
        if cells.dtype.is_numeric() or cells.dtype in (pl.Boolean, pl.Null):
            values = cells.cast(pl.Float64).fill_nan(None)
            return values, values.is_null()
        text = as_ids(cells).str.strip_chars()
        values = text.cast(pl.Float64, strict=False).fill_nan(None)
        decimal = self.file and self.file.decimal
        is_plain = values.null_count() == text.null_count() and decimal != ","
        if is_plain and not decimal and text.str.contains(r"^-?\d{1,3}(\.\d{3})?$").all():
            is_plain = self._evident_decimal() != ","
        if is_plain and self.separator != ";":
            return values, text.is_null()
        missing = text.str.to_lowercase().is_in([*numbers.MISSING, ""]).fill_null(True)
        return numbers.parse(text, decimal or self._decimal(name, text)), missing

    def _evident_decimal(self) -> str | None:
        return numbers.evident_decimal(c.head(1000) for c in self.frame if c.dtype == pl.String)

    def _decimal(self, name: str, text: pl.Series) -> str:
        doubtful = (numbers.parse(text, ".") != numbers.parse(text, ",")).fill_null(False)
        decimal = numbers.evident_decimal([text])
        if decimal is None and doubtful.any():
            decimal = self._evident_decimal()
        if decimal is None and self.separator != ",":
            problem = "has either decimals or thousands; set decimal to '.' or ','"
            self.refuse(name, doubtful, problem)
        return decimal or "."

    def dates(self, name: str) -> pl.Series:
        cells = self.raw(name)
        self.refuse(name, cells.is_null(), "must be a date")
        if cells.dtype in (pl.Date, pl.Datetime) or cells.is_empty():
            return cells.cast(pl.Date)
        text = as_ids(cells).cast(pl.String).str.strip_chars()
        given, year = (self.file.date_format, self.file.year) if self.file else (None, None)
        forms = [given] if given else dates.FORMATS + dates.YEARLESS
        try:
            readings = {form: dates.parse(text, form, year or 2000) for form in forms}
        except pl.exceptions.PolarsError as error:
            raise TableError(f"date_format = {given!r} cannot be used: {error}") from None
        form = min(readings, key=lambda form: readings[form].null_count())
        best = readings[form]
        problem = f"is not a date like {given or '2020-02-28'}; date_format can describe it"
        self.refuse(name, best.is_null(), problem)
        if year is None and "%y" not in form.lower():
            self.fail(name, 0, "has no year; set year")
        for other, reading in readings.items():
            if not reading.has_nulls():
                problem = f"can be read in two ways; set date_format to {form!r} or {other!r}"
                self.refuse(name, reading != best, problem)
        if "%y" not in form.lower():
            # Dates in order that fall back by months have passed a new year.
            turns = (best.diff().dt.total_days() < -300).fill_null(False).cum_sum()
            best = best.dt.offset_by(turns.cast(pl.String) + "y")
        return best

    def inferred(self, name: str) -> pl.Series:
        """A column of unknown kind: numbers where all cells are, ISO dates, or else as it is."""
        cells = self.raw(name)
        if cells.dtype.is_float():
            return cells.fill_nan(None)
        if self.typed or cells.null_count() == len(cells) or cells.str.contains(r"^0\d").any():
            return cells
        if cells.str.contains(_WHOLE).all():
            return cells.cast(pl.Int64)
        if cells.str.contains(r"^\d{4}-\d\d-\d\d( 00:00:00)?$").all():
            days = cells.str.head(10).str.to_date("%Y-%m-%d", strict=False)
            return days if days.null_count() == cells.null_count() else cells
        present = cells.filter(~cells.str.to_lowercase().is_in(numbers.MISSING))
        readable = any(not numbers.parse(present, mark).has_nulls() for mark in ".,")
        if present.is_empty() or not readable or present.str.contains(r"^\d{16,}$").any():
            return cells
        values = self.numbers(name, gaps=True)
        exact = ((values == values.round()) & (values.abs() < 2**53)).all()
        return values.cast(pl.Int64) if exact else values
