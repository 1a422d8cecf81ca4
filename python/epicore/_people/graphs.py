"""Edge tables to and from NetworkX graphs and SciPy sparse matrices."""

from collections.abc import Hashable, Mapping, Sequence
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from epicore._base.errors import ParameterError, brief, invalid, require, under, unknown, warn
from epicore._people import losses
from epicore._people.layer import DEFAULT_LAYER
from epicore._tables.load import series


class Contents(NamedTuple):
    """A graph, as the columns of its edges and of its people."""

    edges: dict[str, Any]
    people: dict[str, Any]
    lines: pl.Series | None = None
    """Where each edge is in its file, if that is known."""
    layers: Any = None


def attribute_columns(records: Sequence[Mapping[Any, Any]]) -> dict[str, list[Any]]:
    names = dict.fromkeys(name for record in records for name in record)
    return {str(name): [record.get(name) for record in records] for name in names}


def by_label(people: Mapping[str, Any], *, replace: bool = True) -> dict[str, Any]:
    """A file's people, with their labels as ids where each has one of their own."""
    people = dict(people)
    ids, labels = people["id"], series("id", people.get("label", ()))
    named = len(labels) == labels.drop_nulls().n_unique() == len(ids)
    if named and replace:
        ids = labels
    if labels.null_count() == len(labels) or labels.cast(pl.String).equals(ids.cast(pl.String)):
        people.pop("label", None)
    if ids.dtype == pl.String:
        numbers = ids.cast(pl.Int64, strict=False)
        ids = numbers if numbers.cast(pl.String).equals(ids) else ids
    return people | {"id": ids}


def graph_tables(graph: Any, beta: str | None) -> Contents:
    if not isinstance(graph, require("networkx", "networkx").Graph):
        raise invalid("graph", graph, "a NetworkX graph")
    if not isinstance(beta, Hashable):
        raise invalid("beta", beta, "the name of an attribute of the edges, or None")
    ids = series("id", graph.nodes)
    number = {node: at for at, node in enumerate(graph.nodes)}
    people = attribute_columns([data for _, data in graph.nodes(data=True)])
    if "id" in people and list(map(str, people["id"])) != list(map(str, graph.nodes)):
        warn(
            "the nodes' attribute 'id' is left out, as the nodes are the ids; rename it to keep it"
        )
    links = list(graph.edges(data=True))
    edges: dict[str, Any] = {
        "source": ids.gather([number[source] for source, _, _ in links]),
        "target": ids.gather([number[target] for _, target, _ in links]),
        "layer": [data.get("layer", DEFAULT_LAYER) for _, _, data in links],
        "beta": [data.get(beta, 1.0) for _, _, data in links],
    }
    if links:
        columns = attribute_columns([data for *_, data in links])
        _check_attributes(columns, None if beta is None else str(beta))
    if graph.is_directed():
        losses.warn_of_directions("graph", edges["source"], edges["target"])
    return Contents(edges, people | {"id": ids}, layers=graph.graph.get("layers"))


def _sample(name: str, cells: list[Any]) -> pl.Series:
    first = islice((cell for cell in cells if cell is not None), losses.SAMPLE)
    return series(name, (c if isinstance(c, int | float | np.number) else str(c) for c in first))


def _check_attributes(columns: Mapping[str, list[Any]], beta: str | None) -> None:
    if beta not in (None, "beta", *columns):
        if columns:
            raise under("beta", ParameterError(unknown("attribute of edges", beta, columns)))
        warn(f"no edge has {brief(beta)}, or any other attribute, so all are 1; leave beta out")
    # Whoever sets beta has chosen among the numbers.
    chosen = beta != "beta" or "beta" in columns
    others = (
        _sample(name, cells) for name, cells in columns.items() if name not in (beta, "layer")
    )
    names, use = losses.unused(
        (column for column in others if beta == "beta" or not column.dtype.is_numeric()),
        numbers=not chosen,
        words="layer" not in columns,
    )
    if names:
        way = f"beta={names[0]!r} makes it their beta, and beta=None says that all are 1"
        if use in ("layer", "direction") or chosen:
            way = "only the beta and an attribute called 'layer' count; rename or remove them"
        warn(f"the edges' attributes {brief(names)} are left out; {way}")


def to_graph(edges: pl.DataFrame, people: pl.DataFrame, *, multi: bool) -> Any:
    networkx = require("networkx", "networkx")
    graph = networkx.MultiGraph() if multi else networkx.Graph()
    graph.add_nodes_from((row.pop("id"), row) for row in people.iter_rows(named=True))
    data = edges.select("layer", "beta").iter_rows(named=True)
    graph.add_edges_from(zip(edges["source"], edges["target"], data, strict=True))
    return graph


def matrix_edges(matrices: Mapping[str, Any]) -> tuple[pl.DataFrame, int]:
    """The edges of one matrix a layer, by row number, and the number of rows."""
    from scipy import sparse

    frames, sizes = [], set()
    for name, matrix in matrices.items():
        shape: Any = getattr(matrix, "shape", ())
        if len(shape) != 2 or shape[0] != shape[1]:
            raise invalid(f"shape of the matrix of {name!r}", shape, "square")
        entries = sparse.coo_array(matrix, dtype=np.float64, copy=True)
        entries.sum_duplicates()
        frame = matrix_entries(entries)
        _check_entries(name, frame)
        warn_of_asymmetry(f"the matrix of {name!r}", frame)
        frames.append(frame.with_columns(layer=pl.lit(name)))
        sizes.add(shape[0])
    if len(sizes) != 1:
        raise invalid("sizes of the matrices", sorted(sizes), "one size")
    return pl.concat(frames), sizes.pop()


def matrix_entries(matrix: Any) -> pl.DataFrame:
    from scipy import sparse

    entries = sparse.coo_array(matrix, dtype=np.float64)
    columns = {"source": entries.row, "target": entries.col, "beta": entries.data}
    return pl.DataFrame(columns).cast({"source": pl.Int64, "target": pl.Int64})


def warn_of_asymmetry(origin: str, entries: pl.DataFrame) -> None:
    """One triangle stands for a symmetric matrix. Entries in both must mirror each other."""
    sources, targets = entries.filter(pl.col("beta") != 0).select("source", "target")
    if (sources < targets).any() and (sources > targets).any():
        losses.warn_of_directions(origin, sources, targets)


def _check_entries(name: str, entries: pl.DataFrame) -> None:
    """Names faults by their place in the matrix, which the edge table could not."""
    bad = entries.filter(~pl.col("beta").is_finite() | (pl.col("beta") < 0))
    for row, column, beta in bad.head(1).iter_rows():
        raise invalid(f"beta of {name!r} at ({row}, {column})", beta, "a finite number, 0 or more")
    mirrored = entries.join(entries, left_on=["source", "target"], right_on=["target", "source"])
    clashes = mirrored.filter(pl.col("beta") != pl.col("beta_right")).sort("source", "target")
    for row, column, beta, other in clashes.head(1).iter_rows():
        raise ParameterError(
            f"the matrix of {name!r} has conflicting betas: {beta:g} at ({row}, {column}) and "
            f"{other:g} at ({column}, {row}); it must be symmetric or triangular"
        )


def to_matrix(sources: Any, targets: Any, betas: Any, people: int) -> Any:
    from scipy import sparse

    ends = np.concatenate([sources, targets]), np.concatenate([targets, sources])
    return sparse.csr_array((np.concatenate([betas, betas]), ends), shape=(people, people))
