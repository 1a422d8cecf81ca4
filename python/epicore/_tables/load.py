"""Finding the header and the rows of whatever a user gives as a table."""

import io
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

import numpy as np
import polars as pl

from epicore._base.errors import FileError, TableError, brief, invalid, unknown
from epicore._base.part import builtin
from epicore._tables import dates, files, grid, numbers, sheets
from epicore._tables.grid import ROW
from epicore._tables.options import TableFile
from epicore._tables.table import Table, fold

TableLike: TypeAlias = Any
"""A Polars or pandas frame, a path, a dict with a `path` and options, or a dict of columns."""

_TITLE_ROWS = 50


@dataclass(frozen=True)
class Header:
    """The columns that a kind of table has."""

    required: tuple[str, ...] = ()
    other_names: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """For each column that is known, required or not, what else it may be called."""
    positional: bool = False
    """Whether just the required columns may come in order, without a header."""

    def standard(self, names: Sequence[str]) -> list[str]:
        """The names, with known columns under their standard ones."""
        names = list(names)
        for known in dict.fromkeys([*self.required, *self.other_names]):
            folded = [fold(name) for name in names]
            for spelling in (fold(known), *self.other_names.get(known, ())):
                if spelling in folded:
                    names[folded.index(spelling)] = known
                    break
        return names

    def matches(self, names: Sequence[str]) -> bool:
        """Whether a row has the required names, or where none is required, any known one."""
        found = set(self.standard(names))
        return set(self.required) <= found if self.required else bool(found & set(self.other_names))


def describe_file(source: TableLike) -> TableFile | None:
    """The file that a table is in, if it is in one."""
    if isinstance(source, str | os.PathLike):
        return TableFile(path=source)  # type: ignore[arg-type]
    if isinstance(source, Mapping) and isinstance(source.get("path"), str | os.PathLike):
        return TableFile(**{str(key): value for key, value in source.items()})
    return source if isinstance(source, TableFile) else None


def load_table(source: TableLike, role: str, header: Header = Header()) -> Table:
    """Reads a table. `role` names it in messages where there is no file to name."""
    file = describe_file(source)
    table = _from_file(file, header) if file else _from_frame(_frame(source, role, header), role)
    names = table.columns
    if file and isinstance(file.columns, Mapping):
        renames = {table.raw(theirs).name: ours for ours, theirs in file.columns.items()}
        names = [renames.get(name, name) for name in names]
    table = replace(table, frame=_named(table.frame, header.standard(names), table.origin))
    for name in header.required:
        if name not in table.columns:
            option = f"; columns={{{name!r}: ...}} says which it is" if file else ""
            raise TableError(f"{table.origin} has no column {name!r}, only {names}{option}")
    for name, wanted in (file and file.where or {}).items():  # noqa: RUF021
        cells = table.raw(name).cast(pl.String)
        if not (keep := cells.eq_missing(str(wanted))).any():
            choices = cells.unique(maintain_order=True)
            raise TableError(f"{table.origin}: {unknown(name, wanted, choices)}")
        table = table.filter(keep)
    return table


def read_table(path: str | os.PathLike[str], **options: Any) -> pl.DataFrame:
    """Reads a table as every scenario would: delimited text, a workbook or Parquet, in gz or zip.

    The form of a file is found from its content. The options settle what that leaves in doubt.

    Args:
        path: The file.
        **options: `columns` (names for a file without a header, or a dict from our names to the
            file's), `header` (whether a first row of names is there), `where` (keep rows with
            these values), `member` (of a zip), `sheet`, `encoding`, `separator`, `decimal`,
            `date_format` and `year`.
    """
    table = load_table(TableFile(path=path, **options), "table")  # type: ignore[arg-type]
    return pl.DataFrame(
        _dates(table, name) if "date" in fold(name).split("_") else table.inferred(name)
        for name in table.columns
    )


def _dates(table: Table, name: str) -> pl.Series:
    """A column of dates that may have gaps."""
    filled = table.raw(name).is_not_null()
    empty = pl.Series(name, [None] * len(filled), pl.Date)
    return empty.scatter(filled.arg_true(), table.filter(filled).dates(name))


def _from_frame(frame: pl.DataFrame, origin: str, file: TableFile | None = None) -> Table:
    return Table(origin, frame, pl.int_range(frame.height, eager=True), file)


def _frame(source: Any, role: str, header: Header) -> pl.DataFrame:
    if isinstance(source, pl.DataFrame | pl.LazyFrame):
        return source.lazy().collect()
    try:
        if hasattr(source, "iloc") and source.ndim == 2:
            source = source.reset_index() if any(source.index.names) else source
            return pl.DataFrame([_pandas_column(name, cells) for name, cells in source.items()])
        if isinstance(source, Mapping):
            return pl.DataFrame([series(str(name), cells) for name, cells in source.items()])
        if isinstance(source, list | tuple) and source and isinstance(source[0], Mapping):
            names = dict.fromkeys(name for row in source for name in row)
            return _frame({name: [row.get(name) for row in source] for name in names}, role, header)
        if header.positional and isinstance(source, list | tuple | np.ndarray):
            columns: Any = source.T if isinstance(source, np.ndarray) else zip(*source, strict=True)
            columns = columns if len(source) else [[]] * len(header.required)
            return _frame(dict(zip(header.required, columns, strict=True)), role, header)
    except (TypeError, ValueError, AttributeError, pl.exceptions.PolarsError) as error:
        raise TableError(f"{role}: {brief(source)} is not a table ({error})") from None
    raise invalid(role, source, "a Polars or pandas frame, a path, or a dict of columns")


def series(name: str, cells: Any) -> pl.Series:
    """A column from any values. Those of mixed or unusual types become text."""
    if isinstance(cells, pl.Series) or getattr(cells, "dtype", np.dtype("O")).kind in "biufM":
        return pl.Series(name, cells if isinstance(cells, pl.Series) else np.asarray(cells))
    if isinstance(cells, str):
        raise TypeError(f"column {name!r} must be a list")
    values = list(cells)
    kinds = set(map(type, values)) - {type(None)}
    if any(issubclass(kind, np.generic) for kind in kinds):
        return series(name, map(builtin, values))
    if float in kinds and len(kinds) > 1 and any(value != value for value in values):
        return series(name, (None if value != value else value for value in values))
    if kinds == {int, float}:
        return pl.Series(name, values, pl.Float64, strict=False)
    if len(kinds) <= 1 and all(kind.__module__ in ("builtins", "datetime") for kind in kinds):
        wide = kinds == {int} and max(abs(value or 0) for value in values) >= 2**63
        if not wide and not kinds & {tuple, list, dict, set, frozenset, complex, bytes}:
            return pl.Series(name, values)
    return pl.Series(name, [None if value is None else str(value) for value in values], pl.String)


def _pandas_column(name: object, cells: Any) -> pl.Series:
    """Goes by way of NumPy, because Polars' own conversion needs PyArrow."""
    if isinstance(cells.dtype, np.dtype) and cells.dtype.kind in "biuf":
        return pl.Series(str(name), cells.to_numpy(), nan_to_null=True)
    if isinstance(cells.dtype, np.dtype) and cells.dtype.kind == "M":
        return pl.Series(str(name), cells.to_numpy("datetime64[us]"))
    return series(str(name), cells.astype(object).where(cells.notna(), None).tolist())


def _named(frame: pl.DataFrame, names: Sequence[str], origin: str) -> pl.DataFrame:
    if len(set(names)) < len(names):
        repeated = next(name for name in names if names.count(name) > 1)
        raise TableError(f"{origin} has two columns called {repeated!r}")
    return pl.DataFrame([cells.alias(name) for cells, name in zip(frame, names, strict=True)])


def read_grid(file: TableFile, data: bytes) -> tuple[pl.DataFrame, str | None]:
    """The cells of a workbook or a text file, and the text's separator."""
    if files.is_workbook(data):
        return sheets.sheet_grid(data, file.path, file.sheet), None
    return grid.text_grid(files.decode(data, file.path, file.encoding), file.path, file.separator)


def read_parquet(data: bytes, file: TableFile) -> pl.DataFrame:
    try:
        return pl.read_parquet(io.BytesIO(data))
    except (OSError, pl.exceptions.PolarsError, pl.exceptions.PanicException) as error:
        raise FileError(f"{file.path} is damaged Parquet: {error}") from None


def _from_file(file: TableFile, header: Header) -> Table:
    origin, data = str(file.path), files.unpack(file.path, file.member)
    if data.startswith(b"PAR1"):
        frame = read_parquet(data, file)
        given = file.columns if isinstance(file.columns, tuple) else frame.columns
        names = _fitted([fold(name) for name in given], frame.width, origin)
        return _from_frame(_named(frame, names, origin), origin, file)

    cells, separator = read_grid(file, data)
    if cells.is_empty():
        raise TableError(f"{origin} is empty")
    top, body = _find_header(cells, file, header)
    rows, body = body[ROW], body.drop(ROW)
    filled = [cells.null_count() < len(cells) for cells in body]
    used = [at for at in range(body.width) if filled[at] or (top and top[at])]
    if isinstance(file.columns, tuple):
        names = _fitted(list(file.columns), len(used), origin)
    elif top:
        last = max(at for at in used if top[at])
        if extra := [at for at in used if at > last]:
            row = rows.filter(body[:, extra[0]].is_not_null())[0]
            raise TableError(f"{origin}, row {row}: there are more cells than the header has names")
        names = [fold(top[at]) or f"column_{at + 1}" for at in used]
    elif header.positional and len(used) == len(header.required):
        names = list(header.required)
    else:
        raise TableError(
            f"{origin} has {len(used)} columns and no header to say which is which; name them in "
            f"order with columns=[...]{_choices(header)}"
        )
    return Table(origin, _named(body[:, used], names, origin), rows, file, separator, typed=False)


def _choices(header: Header) -> str:
    known = dict.fromkeys([*header.required, *header.other_names])
    return f", from {list(known)}" if known else ""


def _fitted(names: list[str], width: int, origin: str) -> list[str]:
    """Columns after the named ones are kept under their numbers."""
    if len(names) > width:
        raise TableError(f"{origin} has {width} columns, but columns = {names} names {len(names)}")
    return names + [f"column_{at + 1}" for at in range(len(names), width)]


def _is_value(cells: pl.Series) -> pl.Series:
    """Which cells are numbers or dates, and so cannot be names."""
    number = numbers.parse(cells, ".").is_not_null() | numbers.parse(cells, ",").is_not_null()
    return number | dates.parse(cells, "%Y-%m-%d").is_not_null()


def _find_header(
    cells: pl.DataFrame, file: TableFile, header: Header
) -> tuple[list[str] | None, pl.DataFrame]:
    """The row of names if there is one, and the rows of data, without any title above."""
    sample = cells.drop(ROW).head(4 * _TITLE_ROWS)
    rows = [[cell or "" for cell in row] for row in sample.rows()]
    if file.columns:
        given = file.columns.values() if isinstance(file.columns, Mapping) else file.columns
        wanted = [Header(tuple(given)), header]
    else:
        wanted = [header]
    for at, row in enumerate(rows[:_TITLE_ROWS] if file.header is not False else []):
        if any(names.matches(row) for names in wanted):
            return row, cells[at + 1 :]

    values = sample.select(_is_value(column) for column in sample)
    widths = [sum(map(bool, row)) for row in rows]
    usual = max(widths[len(widths) // 2 :])
    start = next(
        at
        for at, width in enumerate(widths)
        if width > usual / 2 and (width > 1 or usual == 1) or any(values.row(at))  # noqa: RUF021
    )
    # A title may have as many cells as the header, but a gap sets it apart.
    gaps = (cells[ROW].head(_TITLE_ROWS).diff() > 1).arg_true()
    if len(gaps) and gaps[0] > start and not any(values.row(gaps[0])) and any(values.row(-1)):
        start = gaps[0] if gaps[0] <= start + 3 else start
    headed = file.header
    if headed is None:
        first = values.row(start)
        # A column of numbers under a word has a header; under a number it has none.
        numeric = [column.any() and column.mean() > 0.5 for column in values[start + 1 :]]  # type: ignore[operator]
        headed = any(below and not cell for cell, below in zip(first, numeric, strict=True))
        headed = headed or (not any(first) and not isinstance(file.columns, tuple))
        below = cells.drop(ROW)[start + 1 :]
        if not (headed or any(first) or any(c.is_in(rows[start]).any() for c in below)):
            raise TableError(
                f"{file.path}, row {cells[ROW][start]}: {brief(rows[start])} may be a header or "
                "data, as no other row has these words; set header to True or False"
            )
    return (rows[start], cells[start + 1 :]) if headed else (None, cells[start:])
