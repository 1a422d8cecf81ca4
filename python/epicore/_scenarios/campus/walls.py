"""Walls from arrays, text, sheets, pictures and Moving AI files."""

import io
import os
import re
import warnings
from collections.abc import Mapping
from typing import Annotated, Any

import numpy as np
import polars as pl
from numpy.typing import NDArray
from pydantic import Field

from epicore._base import memory
from epicore._base.errors import FileError, InputError, TableError, brief, invalid, warn
from epicore._base.limits import MAX_CELLS, MAX_SIDE
from epicore._base.part import Part
from epicore._tables import describe_file, files, numbers
from epicore._tables.grid import ROW
from epicore._tables.load import read_grid, read_parquet
from epicore._tables.options import TableFile

Walls = NDArray[np.bool_]

# Moving AI's terrain, and the marks that people draw maps with.
_FREE, _WALL = ".GS0", "@OTW#1"
_PICTURES = re.compile(rb"\x89PNG|GIF8|\xff\xd8\xff|BM.{4}\0{4}|RIFF.{4}WEBP", re.DOTALL)
_FORMATS = ("PNG", "GIF", "JPEG", "BMP", "WEBP")
_BYTES_A_PIXEL = 24.0


class _Open(Part):
    rows: Annotated[int, Field(ge=1, le=MAX_SIDE)]
    columns: Annotated[int, Field(ge=1, le=MAX_SIDE)]


def check_size(rows: int, columns: int) -> None:
    if not 0 < min(rows, columns) <= max(rows, columns) <= MAX_SIDE or rows * columns > MAX_CELLS:
        allowed = f"from 1 to {MAX_SIDE:,} a side, and at most {MAX_CELLS:,} cells"
        raise invalid("size of the map", (rows, columns), allowed)
    memory.check(2.0 * rows * columns, f"a map of {rows:,} x {columns:,}")


def read_walls(source: Any) -> Walls:
    if isinstance(source, str) and "\n" in source.strip():
        source = [line.strip() for line in source.strip().splitlines()]
    if isinstance(source, str | os.PathLike | Mapping) and (file := describe_file(source)):
        return _read(file)
    if isinstance(source, Mapping):
        size = _Open(**source)
        check_size(size.rows, size.columns)
        return np.zeros((size.rows, size.columns), bool)
    if isinstance(source, list | tuple) and source:
        if all(isinstance(row, str) for row in source):
            return _drawn(list(source), "map", 0)
        if all(hasattr(row, "__len__") for row in source):
            _check_lengths([len(row) for row in source], "map", 0)
    try:
        values = np.asarray(source.to_numpy() if hasattr(source, "to_numpy") else source)
    except ValueError:
        values = np.zeros(0)
    if values.ndim != 2:
        raise invalid("", source, "a 2-D array, rows of . and #, a path, or rows and columns")
    walls = values == 1
    for row, column in np.argwhere(~walls & (values != 0))[:1]:
        value = brief(values[row, column : column + 1].tolist()[0])
        raise TableError(f"map, row {row}, column {column}: {value} must be 0 (free) or 1 (wall)")
    return walls  # type: ignore[no-any-return]


def _check_lengths(lengths: list[int], origin: str, first: int) -> None:
    for at in np.flatnonzero(np.array(lengths) != lengths[0])[:1]:
        problem = f"has {lengths[at]} cells, but the first row has {lengths[0]}"
        raise TableError(f"{origin}, row {at + first}: {problem}")


def _drawn(rows: list[str], origin: str, first: int) -> Walls:
    """Rows of one character a cell. `first` is the number of the first, and columns follow suit."""
    _check_lengths([len(row) for row in rows], origin, first)
    codes = np.frombuffer("".join(rows).encode("utf-32-le", "replace"), "<u4").reshape(
        len(rows), len(rows[0])
    )
    free, walls = (np.isin(codes, list(map(ord, marks))) for marks in (_FREE, _WALL))
    for row, column in np.argwhere(~(free | walls))[:1]:
        raise TableError(
            f"{origin}, row {row + first}, column {column + bool(first)}: {rows[row][column]!r} "
            f"must be one of {_FREE!r} (free) or {_WALL!r} (wall)"
        )
    return walls


def _read(file: TableFile) -> Walls:
    data, origin = files.unpack(file.path, file.member), str(file.path)
    if _PICTURES.match(data):
        _warn_of_options(file, "a picture")
        return _picture(data, origin)
    if data.startswith(b"PAR1"):
        _warn_of_options(file, "Parquet")
        return read_walls(read_parquet(data, file))
    if not files.is_workbook(data):
        lines = [line.strip() for line in files.decode(data, file.path, file.encoding).split("\n")]
        body = [at for at, line in enumerate(lines) if line]
        if body and lines[body[0]].startswith("```"):
            raise TableError(f"{origin}, row {body[0] + 1}: remove the lines of ``` around the map")
        if body and lines[body[0]].lower().startswith("type "):
            _warn_of_options(file, "a Moving AI map", "encoding")
            return _moving_ai(lines[: body[-1] + 1], origin)
        if body and not re.search(r"[,;\s|]", lines[body[-1]]):
            _warn_of_options(file, "a drawn map", "encoding")
            return _drawn(lines[body[0] : body[-1] + 1], origin, body[0] + 1)
    cells = read_grid(file, data)[0]
    _warn_of_options(file, "a map", "encoding", "sheet", "separator", "header")
    return _tabled(cells, file)


def _warn_of_options(file: TableFile, kind: str, *used: str) -> None:
    given = [
        name for name, own in TableFile.model_fields.items() if getattr(file, name) != own.default
    ]
    if idle := [name for name in given if name not in ("path", "member", *used)]:
        warn(f"{file.path} is {kind}, on which {' and '.join(idle)} can have no effect")


def _moving_ai(lines: list[str], origin: str) -> Walls:
    start = next((at + 1 for at, line in enumerate(lines[:9]) if line.lower() == "map"), 0)
    sizes = dict(re.findall(r"(height|width)\s+(\d{1,9})", " ".join(lines[:start]).lower()))
    if len(sizes) < 2 or start == len(lines):
        raise TableError(
            f"{origin}: a Moving AI map has the lines height, width and map, then rows"
        )
    walls = _drawn(lines[start:], origin, start + 1)
    if walls.shape != (int(sizes["height"]), int(sizes["width"])):
        raise TableError(f"{origin} declares {sizes}, but has rows and columns {walls.shape}")
    return walls


def _tabled(cells: pl.DataFrame, file: TableFile) -> Walls:
    if cells.is_empty():
        raise TableError(f"{file.path} is empty")
    rows, text = cells[ROW], cells.drop(ROW)
    values = np.column_stack([numbers.parse(column, ".").to_numpy() for column in text])
    # A title or a row of names has no 0 and no 1; pandas names its columns 0, 1, 2, ...
    counting = values.shape[1] > 2 and np.array_equal(values[0], np.arange(values.shape[1]))
    start = int((values[bool(file.header or counting) :] <= 1).any(1).argmax()) + bool(
        file.header or counting
    )
    # Names differ from each other, so a full row with repeats is a row of bad cells.
    for at in reversed(range(bool(file.header or counting), start)):
        start = at if None not in (row := text.row(at)) and len(set(row)) < len(row) else start
    filled = np.flatnonzero(text[start:].select(pl.all().is_not_null().any()).row(0))
    if not len(filled):
        raise TableError(f"{file.path} has no cells below its header")
    values = values[start:, filled[0] : filled[-1] + 1]
    for bad, column in np.argwhere((values != 0) & (values != 1))[:1] + np.array(
        [start, filled[0]]
    ):
        cell = text[int(bad), int(column)]
        shown = "an empty cell, or a row that is too short," if cell is None else brief(cell)
        place = f"{file.path}, row {rows[int(bad)]}, column {column + 1}"
        raise TableError(f"{place}: {shown} must be 0 (free) or 1 (wall)")
    return values == 1  # type: ignore[no-any-return]


def _picture(data: bytes, origin: str) -> Walls:
    """Dark pixels are walls, and transparent ones are free. It is turned as viewers show it."""
    from PIL import Image, ImageOps

    try:
        with warnings.catch_warnings():
            # The size is checked against the memory here.
            warnings.simplefilter("ignore", Image.DecompressionBombWarning)
            picture: Image.Image = Image.open(io.BytesIO(data), formats=_FORMATS)
        check_size(picture.height, picture.width)
        memory.check(_BYTES_A_PIXEL * picture.height * picture.width, f"the picture {origin}")
        # A camera's JPEG may hold previews of itself.
        if picture.format != "MPO" and getattr(picture, "is_animated", False):
            warn(f"{origin} has several frames, and the map is the first")
        picture = ImageOps.exif_transpose(picture) or picture
        if picture.mode.startswith("I"):
            return np.asarray(picture) < 2**15
        page = Image.new("RGBA", picture.size, "white")
        return np.asarray(Image.alpha_composite(page, picture.convert("RGBA")).convert("L")) < 128
    except (InputError, Warning):
        raise
    # Pillow reports a damaged file by whichever error it happens to cause.
    except Exception as error:
        raise FileError(f"{origin} is a damaged or unreadable picture: {error}") from None
