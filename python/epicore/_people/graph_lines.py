"""Graph formats with an edge on each line: Matrix Market and Pajek."""

import io
from pathlib import Path

import polars as pl

from epicore._base import memory
from epicore._base.errors import FileError, brief, warn
from epicore._base.limits import MAX_PEOPLE
from epicore._people import graphs, losses
from epicore._people.graphs import Contents

_BYTES_A_PERSON = 150.0
_INDEX = r"[0-9]{1,10}"
_REAL = r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]{1,3})?"
_VALUES = {"pattern": "", "integer": r" -?[0-9]{1,18}", "real": f" {_REAL}", "double": f" {_REAL}"}


def _lines(text: str) -> pl.DataFrame:
    """The `text` and the number of each `line` that is no comment, with single spaces."""
    lines = pl.Series("text", text.split("\n"))
    return (
        lines.str.strip_chars()
        .str.replace_all(r"\s+", " ")
        .to_frame()
        .with_row_index("line", 1)
        .filter(~pl.col("text").str.contains(r"^([%#]|$)"))
    )


def _check(lines: pl.DataFrame, fine: pl.Expr | pl.Series, path: Path, allowed: str) -> None:
    for line, text in lines.filter(~fine).select("line", "text").head(1).iter_rows():
        raise FileError(f"{path}, line {line}: {brief(text)} must be {allowed}")


def _matches(pattern: str) -> pl.Expr:
    return pl.col("text").str.contains(f"^(?:{pattern})$")


def _numbered(people: int, path: Path) -> pl.Series:
    if not 0 < people <= MAX_PEOPLE:
        raise FileError(f"{path} declares {people:,} people; it must be 1 to {MAX_PEOPLE:,}")
    memory.check(_BYTES_A_PERSON * people, f"the {people:,} people of {path}")
    return pl.int_range(1, people + 1, eager=True).alias("id")


def matrix_market(text: str, path: Path) -> Contents:
    """SciPy reads 0,5 as 0 and skips what follows on a line, so the lines are checked first."""
    from scipy.io import mmread

    banner = text.lstrip().partition("\n")[0]
    layout, field, symmetry = [*banner.lower().partition("matrixmarket")[2].split(), *[""] * 4][1:4]
    dense = layout == "array" and field != "pattern"
    known = field in _VALUES and symmetry in ("general", "symmetric")
    if not known or not (dense or layout == "coordinate"):
        raise FileError(
            f"{path}: {brief(banner)} is not a matrix of betas, which is coordinate or array; "
            "real, integer or pattern; and general or symmetric"
        )
    lines = _lines(text)
    if lines.is_empty():
        raise FileError(f"{path} ends before the size of its matrix")
    sizes = "rows and columns" if dense else "rows, columns and entries"
    _check(lines[:1], _matches(" ".join([_INDEX] * (3 - dense))), path, f"the numbers of {sizes}")
    rows, columns, *count = map(int, lines["text"][0].split())
    if rows != columns:
        raise FileError(f"{path} has {rows} rows and {columns} columns; a network's are as many")
    body = lines[1:]
    entry = _VALUES[field].strip() if dense else f"{_INDEX} {_INDEX}{_VALUES[field]}"
    value = {"pattern": "no value", "integer": "a whole number"}.get(field, "a number")
    _check(body, _matches(entry), path, value if dense else f"a row, a column and {value}")
    cells = rows * rows if symmetry == "general" else rows * (rows + 1) // 2
    if body.height != (entries := cells if dense else count[0]):
        raise FileError(f"{path} declares {entries:,} entries, but has {body.height:,}")
    ids = _numbered(rows, path)

    # As a general matrix, its entries keep their order, and so their lines.
    shape = symmetry if dense else "general"
    clean = lines["text"].str.replace_all("+", "", literal=True).str.join("\n")[0]
    kind = "pattern" if field == "pattern" else "real"
    if not dense:
        places = body["text"].str.split(" ").list.head(2).cast(pl.List(pl.Int64))
        inside = (places.list.min() >= 1) & (places.list.max() <= rows)
        _check(body, inside, path, f"in the matrix, whose rows and columns are 1 to {rows}")
    matrix = mmread(
        io.BytesIO(f"%%MatrixMarket matrix {layout} {kind} {shape}\n{clean}\n".encode())
    )
    edges = graphs.matrix_entries(matrix).with_columns(pl.col("source", "target") + 1)
    if symmetry == "general":
        graphs.warn_of_asymmetry(str(path), edges)
    return Contents(edges.to_dict(), {"id": ids}, None if dense else body["line"])


def pajek(text: str, path: Path) -> Contents:
    """NetworkX's reader takes a second section of edges for people, and so is not used."""
    title = pl.col("text").str.extract(r"^\*(\w*)").str.to_lowercase()
    lines = _lines(text).with_columns(title=title, section=title.forward_fill())
    titles = lines.drop_nulls("title").filter(pl.col("title") != "network")
    allowed = "*Vertices and their number, followed by *Edges or *Arcs; save it in that form"
    _check(titles[:1], _matches(rf"(?i)\*vertices {_INDEX}( {_INDEX})?"), path, allowed)
    _check(titles[1:], _matches(r"(?i)\*(edges|arcs)"), path, allowed)
    if titles.is_empty():
        raise FileError(f"{path} has no line *Vertices")
    _check(lines.filter(pl.col("title").is_null()), pl.col("section") != "network", path, allowed)
    ids = _numbered(int(titles["text"][0].split()[1]), path)
    rows = lines.filter(pl.col("title").is_null())

    def part(pattern: str, group: int) -> pl.Expr:
        return pl.col("text").str.extract(f"^{pattern}$", group)

    def listed(*names: str) -> pl.Expr:
        return pl.all_horizontal(pl.col(names).is_between(1, len(ids)).fill_null(False))

    vertex = rf'({_INDEX})(?: (?:"([^"]*)"|([^" ]+))(?: .*)?)?'
    vertices = rows.filter(section="vertices").with_columns(
        id=part(vertex, 1).cast(pl.Int64), label=pl.coalesce(part(vertex, 2), part(vertex, 3))
    )
    once = listed("id") & pl.col("id").is_first_distinct()
    _check(vertices, once, path, f"a new vertex from 1 to {len(ids)}, and its label")
    edge = rf"({_INDEX}) ({_INDEX})(?: ({_REAL}))?(?: [A-Za-z].*)?"
    links = rows.filter(pl.col("section") != "vertices").with_columns(
        source=part(edge, 1).cast(pl.Int64),
        target=part(edge, 2).cast(pl.Int64),
        beta=part(edge, 3).cast(pl.Float64).fill_null(1.0),
    )
    allowed = f"two vertices from 1 to {len(ids)}, and perhaps a weight"
    _check(links, listed("source", "target"), path, allowed)

    named = rows["text"].str.extract(r'^\d+ (?:"[^"]*"|[^" ]+)(?: .*)? (age|layer|beta|duration) ')
    if names := named.drop_nulls().unique().sort().to_list():
        warn(f"{path}: the attributes {names} are left out; GraphML would bring them along")

    labels = ids.to_frame().join(vertices, "id", "left", maintain_order="left")["label"]
    people = graphs.by_label({"id": ids, "label": labels})
    edges = {end: people["id"].gather(links[end] - 1).alias(end) for end in ("source", "target")}
    arcs = links["section"] == "arcs"
    losses.warn_of_directions(str(path), *(ends.filter(arcs) for ends in edges.values()))
    return Contents(edges | {"beta": links["beta"]}, people, links["line"])
