"""Tables whose columns stand for dates, bands or places, turned into a row for each cell."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from epicore._base.errors import TableError
from epicore._tables import total_words
from epicore._tables.grid import flattened
from epicore._tables.table import Table, as_ids, date_readings, fold

VALUE = "value"
ENDS = {"origin": "destination", "destination": "origin"}


def headings(table: Table) -> pl.Series:
    """The names of the columns, as the source spells them."""
    return pl.Series([table.spelled.get(name, name) for name in table.columns], dtype=pl.String)


def lengthened(table: Table, name: str) -> Table:
    """With a column `name` for what the headings stand for, and `value` for their cells."""
    if name in ENDS:
        return _matrix(table, name)
    text = headings(table)
    if "date" in name.split("_"):
        fits = min(date_readings(text, table.file).values(), key=pl.Series.null_count).is_not_null()
        # Those of another format, or a spreadsheet's numbers, are refused with the cause later.
        fits |= text.str.contains(r"^\W*[0-9]")
    else:
        fits = text.str.contains(r"[0-9]") & ~text.str.contains(r"^column_")
    if not fits.any():
        raise TableError(
            f"{table.origin}: across = {name!r}, but no column is named by a date or a number: "
            f"{table.columns[:20]}. If the names are in another row, set skip_rows"
        )
    return stacked(table, name, fits)


def stacked(table: Table, name: str, fits: pl.Series) -> Table:
    """Turns the columns that fit. Another between them may be one of them, misspelt."""
    places, text = fits.arg_true(), headings(table)
    between = pl.int_range(len(fits), eager=True).is_between(places[0], places[-1])
    for stray in text.filter(between & ~fits & ~total_words.certain(text)).head(1):
        option = ", or leave it out of select=[...]" * bool(table.file)
        raise TableError(
            f"{table.origin}: the column {stray!r} stands among those for each {name}, "
            f"but is not named as one; mend its name{option}"
        )
    return _turned(table, name, [table.columns[at] for at in places], text.gather(places))


def _matrix(table: Table, name: str) -> Table:
    """The first column holds the other end of each pair. Those in `where` are no part of it."""
    kept = {fold(column) for column in (table.file and table.file.where) or ()} - set(ENDS)
    columns = [column for column in table.columns if fold(column) not in kept]
    if len(columns) < 2:
        raise TableError(f"{table.origin} needs origin, destination and a value, or to be a matrix")
    first, *others = columns
    # A heading may differ in case from the same place in the first column.
    places = as_ids(table.raw(first)).cast(pl.String).drop_nulls()
    known = set(places)
    spelled = {fold(place): place for place in places}
    text = [table.spelled.get(column, column) for column in others]
    labels = pl.Series([own if own in known else spelled.get(fold(own), own) for own in text])
    return _turned(table, name, others, labels, {first: ENDS[name]})


def _turned(
    table: Table,
    name: str,
    columns: Sequence[str],
    labels: pl.Series,
    renames: dict[str, str] | None = None,
) -> Table:
    cells, turned = table.frame[list(columns)], set(columns)
    kept = {(renames or {}).get(c.name, c.name): c for c in table.frame if c.name not in turned}
    for taken in {name, VALUE} & set(kept):
        option = "; leave it out of select=[...]" * bool(table.file)
        raise TableError(f"{table.origin} has a column {taken!r} beside those for each{option}")
    if len(set(cells.dtypes)) > 1:
        is_numeric = all(dtype.is_numeric() or dtype == pl.Null for dtype in cells.dtypes)
        cells = pl.DataFrame(
            [c.cast(pl.Float64) if is_numeric else as_ids(c).cast(pl.String) for c in cells]
        )
    column, row = np.divmod(np.arange(cells.height * cells.width), max(1, cells.height))
    long = {own: values.gather(row) for own, values in kept.items()}
    long |= {name: labels.gather(column), VALUE: flattened(cells)}
    return replace(
        table, frame=pl.DataFrame(long), rows=table.rows.gather(row), across=(name, VALUE)
    )
