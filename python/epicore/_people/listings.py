"""Edges that come as rows: lists, sets, generators, arrays and NetworkX's views."""

from collections.abc import Iterable, Iterator, Mapping, Set
from typing import Any

import numpy as np
import polars as pl

from epicore._base.errors import TableError, brief, invalid, warn
from epicore._people import graphs, losses
from epicore._people.layer import DEFAULT_LAYER
from epicore._tables import TableLike
from epicore._tables.load import series

_ENDS = ("source", "target")
_NAME_THEM = "dict(zip(['source', 'target', 'beta'], zip(*edges)))"


def as_table(edges: Any) -> TableLike:
    """Rows of two ends, and perhaps a beta or a dict of attributes, as columns. Tables pass."""
    if hasattr(edges, "adjacency"):
        raise invalid("edges", edges, "a table or rows; Network.from_networkx takes a graph")
    if hasattr(edges, "tocoo"):
        raise invalid("edges", edges, "a table or rows; Network.from_scipy takes a matrix")
    if type(edges).__module__.startswith("networkx."):
        return _view(edges)
    if isinstance(edges, np.ndarray):
        return _array(edges)
    if isinstance(edges, Set):
        # The order of a set differs between processes, and a seed's frames must not.
        edges = sorted(map(_ordered, edges), key=repr)
    elif isinstance(edges, Iterator | type({}.values())):
        edges = list(edges)
    if not isinstance(edges, list | tuple) or not edges or isinstance(edges[0], Mapping):
        return edges
    return _rows(edges, sure=False)


def _ordered(row: Any) -> Any:
    return tuple(sorted(row, key=repr)) if isinstance(row, Set) else row


def _view(view: Any) -> TableLike:
    kind = type(view).__name__
    if "Edge" not in kind:
        raise invalid("edges", view, "the edges of a graph, such as graph.edges")
    # A multigraph's edges come with their keys, unless they are asked for by a call.
    rows = list(view() if callable(view) else view)
    if "Multi" in kind and not callable(view) and view.keys:
        rows = [(source, target, *rest) for source, target, _, *rest in rows]
    if not rows:
        return rows
    table = _rows(rows, sure=True)
    if callable(view):
        _warn_of_data(view)
    if kind.startswith(("Out", "In")):
        losses.warn_of_directions("edges", *(table[end] for end in _ENDS))
    return table


def _warn_of_data(view: Any) -> None:
    columns = graphs.attribute_columns([data for *_, data in view(data=True)])
    if names := [name for name in columns if name in ("beta", "weight", "layer")]:
        warn(
            f"the edges' attributes {names} are left out; graph.edges(data=True) brings them "
            "along, and list(graph.edges()) says that they are not wanted"
        )


def _array(array: Any) -> TableLike:
    if array.dtype.names:
        return {name: array[name] for name in array.dtype.names}
    if array.ndim != 2 or array.dtype.kind not in "iuf":
        return as_table(array.tolist())
    if array.shape[1] not in (2, 3) and len(array):
        allowed = (
            "a row for each edge, of two ids and perhaps a beta; .T turns an array that has a "
            "column for each edge, and Network.from_scipy takes a matrix of betas"
        )
        raise invalid("shape of edges", array.shape, allowed)
    if array.shape[1] != 3:
        return array
    columns = dict(zip([*_ENDS, "beta"], np.asarray(array).T, strict=True))
    if (array[:, :2] != array[:, :2].round()).any():
        allowed = "whole numbers as ids; Network.from_scipy takes a matrix of betas"
        raise invalid("first two columns of edges", array, allowed)
    if len(array) and (array[:, 2] == array[:, 2].round()).all() and (array[:, 2] != 1).any():
        raise _doubtful(array[0].tolist())
    return columns


def _rows(rows: Any, *, sure: bool) -> dict[str, Any]:
    """`sure` says that a third value which is no dict can only be a beta."""
    try:
        widths = np.fromiter(map(len, rows), int)
    except TypeError:
        raise invalid("edges", rows, "rows such as (source, target), in a list") from None
    kinds = set(map(type, rows))
    if len(kinds) == 1 and len(names := getattr(rows[0], "_fields", ())) > 2:
        return dict(zip(names, zip(*rows, strict=True), strict=True))
    for at in np.flatnonzero((widths != widths[0]) | (widths < 2) | (widths > 3))[:1]:
        raise TableError(
            f"edges, row {at}: {brief(rows[at])} has {widths[at]} values; all rows must be "
            "(source, target), or all (source, target, beta). More needs a dict of named columns"
        )
    if any(issubclass(kind, Set) for kind in kinds):
        rows = list(map(_ordered, rows))
    source, target, *more = zip(*rows, strict=True)
    ends = {"source": series("source", source), "target": series("target", target)}
    if not more:
        return ends
    if all(isinstance(value, Mapping) for value in more[0]):
        return with_defaults(graphs.attribute_columns(more[0])) | ends
    betas = series("beta", more[0])
    if sure:
        return with_defaults({"beta": more[0]}) | ends
    # Whole numbers may as well be (time, source, target), or a multigraph's keys, from 0.
    numbered = all(ids.dtype.is_integer() for ids in ends.values())
    if betas.dtype.is_integer() and ((betas == 0).any() or (numbered and (betas != 1).any())):
        raise _doubtful(rows[0])
    if betas.dtype == pl.String and betas.cast(pl.Float64, strict=False).has_nulls():
        raise _doubtful(rows[0])
    return ends | {"beta": betas}


def _doubtful(row: Iterable[Any]) -> TableError:
    return TableError(
        f"edges: rows such as {brief(row)} do not show which value is which: one may be a beta, "
        f"a time, a layer or a key. Name them in their order, as in {_NAME_THEM}"
    )


def with_defaults(columns: Mapping[str, Any]) -> dict[str, Any]:
    """In a graph, an edge that lacks a weight or a layer has the usual one."""
    usual = {"beta": 1.0, "weight": 1.0, "layer": DEFAULT_LAYER}
    return {
        name: [usual[name] if cell is None else cell for cell in cells] if name in usual else cells
        for name, cells in columns.items()
    }
