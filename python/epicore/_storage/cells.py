"""Columns of any type as text that loses nothing."""

import polars as pl


def as_text(column: pl.Series) -> pl.Series:
    """Times in ISO 8601, bytes in hexadecimal, and lists and structs in JSON."""
    if column.dtype == pl.Object:
        cells = [None if cell is None else str(cell) for cell in column]
        return pl.Series(column.name, cells, pl.String)
    frame = column.to_frame("cells")
    return frame.select(_text(pl.col("cells"), column.dtype)).to_series().alias(column.name)


def _text(cells: pl.Expr, kind: pl.DataType) -> pl.Expr:
    if isinstance(kind, pl.Array):
        return _text(cells.arr.to_list(), pl.List(kind.inner))
    if isinstance(kind, pl.List):
        items = cells.list.eval(_json(pl.element(), kind.inner))  # type: ignore[arg-type]
        return "[" + items.cast(pl.List(pl.String)).list.join(",") + "]"
    if isinstance(kind, pl.Struct):
        # Polars takes a name such as * for a pattern.
        fields = cells.struct.rename_fields([str(at) for at in range(len(kind.fields))]).struct
        pairs = [
            _quoted(pl.lit(field.name)) + ":" + _json(fields.field(str(at)), field.dtype)  # type: ignore[arg-type]
            for at, field in enumerate(kind.fields)
        ]
        joined = pl.concat_str(pairs, separator=",") if pairs else pl.lit("")
        return pl.when(cells.is_not_null()).then("{" + joined + "}")
    if kind == pl.Binary:
        return cells.bin.encode("hex")
    if kind == pl.Time:
        return cells.dt.to_string("%H:%M:%S%.f")
    if kind in (pl.Duration, pl.Datetime):
        return cells.dt.to_string("iso")
    return cells.cast(pl.String)


def _json(cells: pl.Expr, kind: pl.DataType) -> pl.Expr:
    text = _text(cells, kind)
    if kind.is_float():
        text = text.str.replace("inf", "Infinity")
    if not (kind.is_nested() or kind.is_numeric() or kind == pl.Boolean):
        text = _quoted(text)
    return text.fill_null("null")


def _quoted(text: pl.Expr) -> pl.Expr:
    encoded = pl.struct(text.alias("v")).struct.json_encode()
    return encoded.str.strip_prefix('{"v":').str.strip_suffix("}")
