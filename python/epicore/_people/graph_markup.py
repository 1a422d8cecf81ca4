"""Graph formats that NetworkX reads: GraphML, GEXF and GML.

Each is first put into the one form in which NetworkX leaves nothing out.
"""

import io
import re
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, TreeBuilder, tostring
from xml.parsers import expat

import polars as pl

from epicore._base.errors import FileError, brief, require, warn
from epicore._people import graphs, losses
from epicore._people.graphs import Contents
from epicore._tables.load import series

_GRAPHML = "http://graphml.graphdrawing.org/xmlns"
_GEXF = "http://www.gexf.net/1.2draft"
_GEXF_TYPES = ("integer", "long", "float", "double", "boolean")
_TEXT_ENDS = {"source": pl.String, "target": pl.String}
_DRAWING = ("viz", "graphics", "LabelGraphics")


def _tree(text: str, path: Path, namespace: str) -> Element:
    """Expat fetches nothing unless it is asked to, and without declarations nothing expands."""

    def refuse_doctype(*_: object) -> None:
        raise FileError(f"{path}: entities are not expanded; remove its <!DOCTYPE ...>")

    builder, parser = TreeBuilder(), expat.ParserCreate()
    parser.StartDoctypeDeclHandler = refuse_doctype
    parser.StartElementHandler, parser.EndElementHandler = builder.start, builder.end
    parser.CharacterDataHandler = builder.data
    # A doctype that only names a file would make Expat pass over unknown entities.
    for needless in (r"\A\s*<\?xml[^>]*>", r"<!DOCTYPE[^<>\[]*>"):
        text = re.sub(needless, lambda found: "\n" * found[0].count("\n"), text, count=1)
    parser.Parse(text, True)
    root = builder.close()
    prefix = root.tag[: root.tag.find(":") + 1]
    for element in root.iter():
        element.tag = element.tag.removeprefix(prefix)
        element.attrib.pop("xmlns", None)
    root.set("xmlns", namespace)
    return root


def _only_graph(root: Element, path: Path) -> Element:
    found = list(root.iter("graph"))
    if len(found) != 1:
        raise FileError(f"{path} holds {len(found)} graphs; save one, without groups, by itself")
    return found[0]


def _check_ends(root: Element, nodes: list[Element], edges: list[Element], path: Path) -> None:
    for tag, found in (("node", nodes), ("edge", edges)):
        if len(list(root.iter(tag))) != len(found):
            raise FileError(f"{path} has a <{tag}> out of its place, or within a group; move it")
    ids = Counter(node.get("id") for node in nodes)
    for name, count in ids.items():
        if name is None or count > 1:
            problem = "a node without an id" if name is None else f"two nodes {brief(name)}"
            raise FileError(f"{path} has {problem}; give each an id of its own")
    for edge in edges:
        ends = edge.get("source"), edge.get("target")
        if not (ends[0] in ids and ends[1] in ids):
            raise FileError(f"{path}: the edge {brief(ends)} must join two of the file's nodes")
        # NetworkX keeps only the last of a pair's edges that share an id.
        edge.attrib.pop("id", None)


def _warn_of_arcs(arcs: Iterable[Element], path: Path) -> None:
    ends = [(arc.get("source"), arc.get("target")) for arc in arcs]
    losses.warn_of_directions(str(path), *pl.DataFrame(ends, _TEXT_ENDS, orient="row"))


def graphml(text: str, path: Path) -> Contents:
    networkx = require("networkx", "networkx")
    root = _tree(text, path, _GRAPHML)
    graph = _only_graph(root, path)
    edges = graph.findall("edge")
    _check_ends(root, graph.findall("node"), edges, path)
    usual = str(graph.attrib.pop("edgedefault", "") == "directed").lower()
    arcs = [edge for edge in edges if edge.attrib.pop("directed", usual) in ("true", "1")]
    for key in root.findall("key"):
        key.attrib = {"attr.type": "string", "attr.name": key.get("id", "")} | key.attrib
        for default in key.findall("default"):
            if not (default.text or "").strip():
                key.remove(default)
        for kind in ("node", "edge") if key.get("for", "all") == "all" else ():
            own = Element("key", key.attrib | {"id": f"{key.get('id')} {kind}", "for": kind})
            own.extend(key)
            root.append(own)
    for parent in [*graph.findall("node"), *edges]:
        parent[:] = [data for data in parent.findall("data") if len(data) or _is_filled(data)]
    read = networkx.parse_graphml(tostring(root, "unicode"), force_multigraph=True)
    contents = _contents(read)
    _warn_of_arcs(arcs, path)
    return contents


def _is_filled(data: Element) -> bool:
    data.text = (data.text or "").strip()
    return bool(data.text)


def gexf(text: str, path: Path) -> Contents:
    networkx = require("networkx", "networkx")
    root = _tree(text, path, _GEXF)
    graph = _only_graph(root, path)
    nodes, edges = graph.findall("nodes[1]/node"), graph.findall("edges[1]/edge")
    _check_ends(root, nodes, edges, path)
    usual = graph.attrib.pop("defaultedgetype", "")
    arcs = [edge for edge in edges if edge.attrib.pop("type", usual) == "directed"]
    if any(_is_timed(value) for value in root.iter("attvalue")):
        raise FileError(f"{path} has attributes that change over time; save it as a static graph")
    for attributes in root.iter("attributes"):
        attributes.attrib.pop("mode", None)
        for attribute in attributes:
            attribute.attrib.setdefault("title", attribute.get("id", ""))
            if attribute.get("type") not in _GEXF_TYPES:
                attribute.set("type", "string")
    timed = any(map(_is_timed, [*nodes, *edges, *root.iter("spell")]))
    for element in [*nodes, *edges]:
        element[:] = element.findall("attvalues")
        element.attrib = {k: v for k, v in element.items() if k not in ("start", "end")}
    contents = _contents(networkx.read_gexf(io.BytesIO(tostring(root))))
    _warn_of_arcs(arcs, path)
    if timed:
        warn(f"{path}: the times of its nodes and edges are left out, so all are there throughout")
    return contents


def _is_timed(element: Element) -> bool:
    return any(name.startswith(("start", "end", "timestamp")) for name in element.attrib)


def gml(text: str, path: Path) -> Contents:
    networkx = require("networkx", "networkx")

    def mended(found: re.Match[str]) -> str:
        if found["graph"]:
            return f"{found[0]} multigraph 1 "
        return f"{found['whole']}.0" if found["whole"] else found[0]

    # NetworkX refuses a pair that is listed twice, and reads 1e-05 as 1.
    marks = r'"[^"]*"|#.*|(?P<graph>\bgraph\s*\[)|(?<![\w.])(?P<whole>\d+)(?=[eE][-+]?\d)'
    graph = networkx.parse_gml(re.sub(marks, mended, text), label="id")
    contents = _contents(graph, labelled=True)
    if graph.is_directed():
        losses.warn_of_directions(str(path), contents.edges["source"], contents.edges["target"])
    return contents._replace(layers=graph.graph.get("layers"))


def _contents(graph: Any, *, labelled: bool = False) -> Contents:
    nodes, links = list(graph.nodes(data=True)), list(graph.edges(data=True))
    people = _columns((data for _, data in nodes), graph.graph.get("node_default", {}))
    # Results keep these two names for themselves.
    people = {f"node_{n}" if n.lower() in ("id", "state") else n: c for n, c in people.items()}
    people["id"] = series("id", (node for node, _ in nodes))
    people = graphs.by_label(people, replace=labelled)
    number = {node: at for at, (node, _) in enumerate(nodes)}
    edges = _columns((data for *_, data in links), graph.graph.get("edge_default", {}))
    for place, end in enumerate(("source", "target")):
        edges[end] = people["id"].gather([number[link[place]] for link in links]).alias(end)
    return Contents(edges, people)


def _columns(records: Iterable[dict[str, Any]], defaults: dict[str, Any]) -> dict[str, Any]:
    columns = graphs.attribute_columns([defaults | record for record in records])
    return {name: cells for name, cells in columns.items() if name not in _DRAWING}
