"""Files that hold a graph: Matrix Market, GraphML, GEXF, GML and Pajek."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import polars as pl

from epicore._base import memory
from epicore._base.errors import FileError, InputError, ParameterError, brief, under, unknown
from epicore._people import graph_lines, graph_markup
from epicore._people.edges import EDGES, PEOPLE, read_people, roll
from epicore._people.graphs import Contents
from epicore._people.listings import with_defaults
from epicore._people.roster import positions
from epicore._tables import Table, files, fold, load_table
from epicore._tables.options import TableFile

_HEAD_BYTES = 1 << 16
_BYTES_A_BYTE = 40.0
_OPTIONS = ("path", "member", "encoding", "columns")
_READERS: dict[str, Callable[[str, Path], Contents]] = {
    "Matrix Market": graph_lines.matrix_market,
    "Pajek": graph_lines.pajek,
    "GraphML": graph_markup.graphml,
    "GEXF": graph_markup.gexf,
    "GML": graph_markup.gml,
}


def _format_of(head: str) -> str | None:
    if re.match(r"(?i)%+ ?MatrixMarket", head):
        return "Matrix Market"
    if head.startswith("<"):
        root = re.search(r"<(?:\w{1,20}:)?(graphml|gexf)[\s>/]", head)
        return {"graphml": "GraphML", "gexf": "GEXF"}[root[1]] if root else None
    code = re.sub(r'(?m)^[ \t]*[#%].*|"[^"\n]*"', "", head).lstrip()
    if re.match(r"(?i)\*(vertices|network)\b", code):
        return "Pajek"
    return "GML" if re.match(r"[\w\s.+-]*?\bgraph\s*\[", code[:2000]) else None


def read_graph(file: TableFile) -> tuple[Table, Contents] | None:
    """The table of a graph file's edges, and all its contents. None if it is no such file."""
    data = files.unpack(file.path, file.member)
    # Whatever the encoding, the signs of a format are in ASCII.
    head = data[:_HEAD_BYTES].replace(b"\0", b"").decode("ascii", "ignore").replace("\r", "\n")
    form = _format_of(head.lstrip())
    if form is None:
        return None
    for name, field in TableFile.model_fields.items():
        if name not in _OPTIONS and getattr(file, name) != field.default:
            raise FileError(f"{file.path} is {form}, to which {name} does not apply; leave it out")
    memory.check(_BYTES_A_BYTE * len(data), f"reading {file.path}")
    declared = re.match(r"""\s*<\?xml[^>]*encoding=["'](?!(?i:utf))([\w-]+)""", head)
    text = files.decode(data, file.path, file.encoding or (declared[1] if declared else None))
    try:
        contents = _READERS[form](text, file.path)
    except (InputError, ImportError, Warning):
        raise
    # The libraries report a damaged file by whichever error it happens to cause.
    except Exception as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else str(error)[:300]
        raise FileError(f"{file.path} is damaged or unreadable {form}: {cause}") from None
    return _edge_table(contents, file), contents


def people_of(contents: Contents, people: Any, path: Path) -> pl.DataFrame:
    """A graph's nodes. Given `people` must include them, and their attributes come first."""
    nodes = read_people(load_table(contents.people, f"the nodes of {path}", PEOPLE))
    if people is None:
        return nodes
    size, given = roll(people, {})
    memory.check(60.0 * size, f"{size:,} people")
    listed = pl.int_range(size, eager=True).to_frame("id") if given is None else given
    for node in nodes["id"].filter(positions(listed["id"], nodes["id"]).is_null())[:1]:
        raise ParameterError(
            f"the node {brief(node)} of {path} is not among the people, whose ids are like "
            f"{listed['id'].head(3).to_list()}; list it, or leave people out"
        )
    rows = positions(nodes["id"], listed["id"])
    return listed.with_columns(own.gather(rows) for own in nodes if own.name not in listed)


def _edge_table(contents: Contents, file: TableFile) -> Table:
    ends = {end: contents.edges[end] for end in EDGES.required}
    attributes = {name: cells for name, cells in contents.edges.items() if name not in ends}
    names = {fold(name): name for name in contents.edges}
    chosen = file.columns.values() if isinstance(file.columns, Mapping) else file.columns or ()
    for name in chosen:
        if fold(name) not in names:
            problem = f"{file.path}: {unknown('attribute of edges', name, contents.edges)}"
            raise under("columns", ParameterError(problem))
    if isinstance(file.columns, Mapping):
        picked = {ours: names[fold(theirs)] for ours, theirs in file.columns.items()}
        for ours, theirs in picked.items():
            if ours in ends or theirs in ends or ours not in EDGES.other_names:
                known = [name for name in EDGES.other_names if name not in ends]
                raise under("columns", ParameterError(unknown("column", ours, known)))
        kept = {name: cells for name, cells in attributes.items() if name not in picked.values()}
        attributes = kept | {ours: attributes[theirs] for ours, theirs in picked.items()}
    elif file.columns is not None:
        wanted = set(map(fold, file.columns))
        attributes = {name: cells for name, cells in attributes.items() if fold(name) in wanted}
    table = load_table(ends | with_defaults(attributes), str(file.path), EDGES)
    places = contents.lines
    if places is None:
        places = pl.select(pl.format("({}, {})", *ends.values())).to_series()
    return replace(table, rows=places)
