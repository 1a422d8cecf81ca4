"""Edge tables to and from NetworkX graphs and SciPy sparse matrices."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import polars as pl

from epicore._base.errors import ParameterError, invalid, require
from epicore._people.layer import DEFAULT_LAYER
from epicore._tables.load import series


def graph_tables(graph: Any, beta: str | None) -> tuple[dict[str, Any], dict[str, Any]]:
    """The edges and the people of a graph."""
    if not isinstance(graph, require("networkx", "networkx").Graph):
        raise invalid("graph", graph, "a NetworkX graph")
    ids = series("id", graph.nodes)
    number = {node: at for at, node in enumerate(graph.nodes)}
    names = dict.fromkeys(name for _, data in graph.nodes(data=True) for name in data)
    people = {name: [data.get(name) for _, data in graph.nodes(data=True)] for name in names}
    links = list(graph.edges(data=True))
    edges = {
        "source": ids.gather([number[source] for source, _, _ in links]),
        "target": ids.gather([number[target] for _, target, _ in links]),
        "layer": [data.get("layer", DEFAULT_LAYER) for _, _, data in links],
        "beta": [data.get(beta, 1.0) for _, _, data in links],
    }
    return edges, people | {"id": ids}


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
        columns = {"source": entries.row, "target": entries.col, "beta": entries.data}
        frame = pl.DataFrame(columns).cast({"source": pl.Int64, "target": pl.Int64})
        _check_entries(name, frame)
        frames.append(frame.with_columns(layer=pl.lit(name)))
        sizes.add(shape[0])
    if len(sizes) != 1:
        raise invalid("sizes of the matrices", sorted(sizes), "one size")
    return pl.concat(frames), sizes.pop()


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
