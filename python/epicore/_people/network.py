"""A built network: people, and layers of contacts between them."""

import os
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, Protocol, Self

import numpy as np
import polars as pl

from epicore._base.errors import ParameterError, invalid, under, unknown
from epicore._base.fields import Name
from epicore._base.part import FrozenDict, builtin, checker, plain, replaced
from epicore._people import attributes, graphs, listings, losses
from epicore._people.edges import EDGES, PEOPLE, assemble, read_people, warn_of_columns
from epicore._people.graph_files import people_of, read_graph
from epicore._people.layer import DEFAULT_LAYER, OR_BETA, Layer, bare_weights
from epicore._people.roster import Roster
from epicore._tables import Table, TableLike, describe_file, load_table
from epicore._tables.frames import is_attaching, plain_table
from epicore._tables.options import TableFile

if TYPE_CHECKING:
    import networkx as nx
    from scipy.sparse import csr_array


LayersLike = Mapping[str, Layer | Mapping[str, float] | float] | None

_layers = checker(dict[Name, Annotated[Layer, OR_BETA]])


class Origin(Protocol):
    """A recipe, as a network that it has built sees it."""

    def build(self) -> "Network": ...
    def replace(self, /, **changes: Any) -> Self: ...


class Network:
    """People and the layers of contacts between them. It never changes, so runs can share it.

    Make one with `from_edges`, `from_networkx`, `from_scipy`, `read_network` or a recipe's `build`.
    """

    __module__ = "epicore"

    _roster: Roster
    _layers: Mapping[str, Layer]
    _origin: Origin | dict[str, Any] | None
    """The recipe or the file that makes it again, which stands for it in a scenario file."""

    def __init__(self, *_: Any, **__: Any) -> None:
        raise TypeError("use Network.from_edges, read_network, or the build() of a recipe")

    @classmethod
    def _of(
        cls,
        roster: Roster,
        layers: Mapping[str, Layer],
        origin: Origin | dict[str, Any] | None = None,
    ) -> "Network":
        network = super().__new__(cls)
        weights = {
            name: bare_weights(layers.get(name) or Layer()) for name, _ in roster.core.layers
        }
        network._roster, network._layers, network._origin = roster, FrozenDict(weights), origin
        return network

    @classmethod
    def from_edges(
        cls, edges: TableLike, *, people: Any = None, layers: LayersLike = None
    ) -> "Network":
        """A network from a table of contacts.

        A pair listed twice or both ways is one edge. With a `time` or a `duration` column, each
        row is a record of contact, and a pair's beta is its contact time over the mean.

        Args:
            edges: Columns `source` and `target`, and optionally `layer`, `beta`, `time` and
                `duration`; or rows of two ids and perhaps a beta, such as a list of pairs or a
                graph's `edges`. Ids may be numbers or text.
            people: By default, everyone with an edge. A number n stands for the ids 0 to n - 1.
                Also a list of ids, or a table with `id` and attributes such as `age`.
            layers: Weights by layer. One without edges is allowed when all layers are listed.
        """
        source = listings.as_table(edges)
        file = describe_file(source)
        if file and (graph := read_graph(file)):
            table, contents = graph
            people = people_of(contents, people, file.path)
            layers = contents.layers if layers is None else layers
        else:
            table = load_table(file or source, "edges", EDGES)
        network = _assembled(table, people, layers)
        warn_of_columns(table, file)
        if layers is None:
            losses.warn_of_weights(edges, network.layers)
        return network

    @classmethod
    def from_networkx(
        cls, graph: "nx.Graph[Any]", *, beta: str | None = "beta", layers: LayersLike = None
    ) -> "Network":
        """A network from a NetworkX graph, whose nodes' attributes become those of people.

        Args:
            graph: Any kind. An edge's `layer` attribute names its layer, and one that runs one
                way acts both ways. Nodes that are neither numbers nor text get their text as ids.
            beta: The edge attribute to take betas from, such as "weight". It is 1 where absent,
                and with None everywhere.
            layers: Weights by layer.
        """
        contents = graphs.graph_tables(graph, beta)
        layers = contents.layers if layers is None else layers
        return cls.from_edges(contents.edges, people=contents.people, layers=layers)

    @classmethod
    def from_scipy(cls, matrix: Any, *, people: Any = None, layers: LayersLike = None) -> "Network":
        """A network from a symmetric or triangular sparse matrix of betas.

        Args:
            matrix: A matrix, or a dict of one for each layer.
            people: Ids, or a table with `id` and attributes, in the order of the matrix's rows.
            layers: Weights by layer.
        """
        matrices = matrix if type(matrix) is dict else {DEFAULT_LAYER: matrix}
        if layers is None:
            losses.warn_of_weights(matrices, matrices)
        layers = _layers({} if layers is None else layers, "layers")
        for name in layers:
            if name not in matrices:
                raise under("layers", ParameterError(unknown("layer", name, matrices)))
        edges, size = graphs.matrix_edges(matrices)
        if people is not None:
            listed = isinstance(builtin(people), list | tuple | range)
            people = read_people(load_table({"id": people} if listed else people, "people", PEOPLE))
            if people.height != size:
                raise invalid("number of people", people.height, f"the matrix's {size} rows")
            edges = edges.with_columns(
                people["id"].gather(edges[end]).alias(end) for end in ("source", "target")
            )
        weights = dict.fromkeys(matrices, 1.0) | dict(layers)
        return cls.from_edges(edges, people=size if people is None else people, layers=weights)

    @property
    def people(self) -> pl.DataFrame:
        """Everyone's `id` and attributes."""
        return self._roster.frame.clone()

    @property
    def layers(self) -> Mapping[str, Layer]:
        """Each layer's weights, by name."""
        return self._layers

    def __len__(self) -> int:
        return self._roster.core.people

    def edges(self, layer: str | None = None) -> pl.DataFrame:
        """The edges of one layer or of all: `source`, `target`, `layer` and `beta`."""
        chosen = list(self.layers) if layer is None else [check_layer(layer, self.layers)]
        frames = []
        for name in chosen:
            sources, targets, betas = self._roster.core.edges(name)
            ends = {"source": self._roster.ids(sources), "target": self._roster.ids(targets)}
            names = pl.repeat(name, len(betas), eager=True)
            frames.append(pl.DataFrame({**ends, "layer": names, "beta": betas}))
        edges = pl.concat(frames)
        losses.note_weights(edges, {name: self.layers[name] for name in chosen})
        return edges

    def with_people(self, table: TableLike) -> "Network":
        """A copy whose people have further attributes. Its edges and weights stay as they are.

        Args:
            table: `id` and attributes, for some or all of the people. Those who are not listed
                have no value of a new attribute, and keep that of an existing one.
        """
        given = attributes.aligned(load_table(table, "with_people", PEOPLE), self.people)
        roster = attributes.extended(self._roster, given)
        base, file, names = self, describe_file(table), given.columns
        if isinstance(self._origin, _Extension):
            base, file, names = self._origin.base, None, [*self._origin.table.columns, *names]
        kept = roster.frame[list(dict.fromkeys(["id", *names]))]
        return self._of(roster, self.layers, _Extension(base, kept, file))

    def to_networkx(self, layer: str | None = None) -> "nx.Graph[Any]":
        """A Graph of one layer, or a MultiGraph of several. Edges have `layer` and `beta`."""
        names = list(self.layers) if layer is None else [layer]
        graph = graphs.to_graph(self.edges(layer), self.people, multi=len(names) > 1)
        graph.graph["layers"] = {name: plain(self.layers[name]) for name in names}
        return graph  # type: ignore[no-any-return]

    def to_scipy(self, layer: str | None = None) -> "csr_array[np.float64]":
        """One layer's betas as a symmetric matrix, in the order of `people`."""
        if layer is None and len(self.layers) > 1:
            raise invalid("layer", layer, f"one of {list(self.layers)}")
        name = check_layer(next(iter(self.layers)) if layer is None else layer, self.layers)
        return graphs.to_matrix(*self._roster.core.edges(name), len(self))  # type: ignore[no-any-return]

    def replace(self, /, **changes: Any) -> "Network":
        """A copy with other weights, by dotted paths such as "layers.work.beta"."""
        return self._replace(changes)

    def _replace(self, changes: Mapping[str, Any]) -> "Network":
        origin = self._origin
        if "with_people" in changes and not isinstance(origin, _Extension):
            others = {path: value for path, value in changes.items() if path != "with_people"}
            return self._replace(others).with_people(changes["with_people"])
        paths = [path.split(".") for path in changes]
        if all(p[0] == "layers" and len(p) == 3 and p[2] in Layer.model_fields for p in paths):
            layers = replaced({"layers": self.layers}, changes)["layers"]
            if origin is not None and not isinstance(origin, dict):
                origin = origin.replace(**changes)
            return self._of(self._roster, layers, origin)
        if origin is None:
            allowed = "a path to a layer's weight, such as 'layers.NAME.beta', in a built network"
            raise invalid("path", next(iter(changes)), allowed)
        if isinstance(origin, dict):
            keys = dict.fromkeys([*TableFile.model_fields, "people"])
            values = replaced(keys | origin | {"layers": self.layers}, changes)
            return read_network(**values)
        return origin.replace(**changes).build()

    def _plain(self) -> dict[str, Any]:
        # A saved run must outlive the file that its network came from.
        if isinstance(self._origin, dict) and not is_attaching():
            return {"kind": "file", **self._origin, "layers": plain(self.layers)}
        if self._origin is not None and not isinstance(self._origin, dict):
            return plain(self._origin)  # type: ignore[no-any-return]
        numbered = self._roster.given is None and self.people.width == 1
        return {
            "kind": "edges",
            "people": len(self) if numbered else plain_table(self.people),
            "layers": plain(self.layers),
            "edges": plain_table(self.edges()),
        }

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Network):
            return self._origin is not None and self._origin == other
        if self.layers != other.layers:
            return False
        return self._roster is roster_of(other) or (
            self.people.equals(other.people) and self.edges().equals(other.edges())
        )

    def __hash__(self) -> int:
        return hash((len(self), *self.layers))

    def __reduce__(self) -> tuple[Any, ...]:
        if self._origin is not None and not isinstance(self._origin, dict):
            return self._origin.build, ()
        people = len(self) if self._roster.given is None else self._roster.given
        return _restore, (self.edges(), people, self.layers, self._origin)

    def __repr__(self) -> str:
        layers = ", ".join(f"{name} {edges:,}" for name, edges in self._roster.core.layers)
        return f"<Network of {len(self):,} people; edges: {layers}>"


@dataclass(frozen=True, eq=False)
class _Extension:
    """The origin of what `with_people` gives."""

    base: Network
    table: pl.DataFrame
    file: TableFile | None

    def build(self) -> Network:
        network = self.base.with_people(self.table)
        return new_network(roster_of(network), network.layers, self)

    def replace(self, /, **changes: Any) -> "_Extension":
        table = changes.pop("with_people", None)
        base = self.base.replace(**changes)
        if table is None:
            return _Extension(base, self.table, self.file)
        given = read_people(load_table(table, "with_people", PEOPLE))
        return _Extension(base, given, describe_file(table))

    def _plain(self) -> dict[str, Any]:
        table = plain(self.file) if self.file and not is_attaching() else plain_table(self.table)
        return {**plain(self.base), "with_people": table}


def _assembled(table: Table, people: Any, layers: LayersLike) -> Network:
    weights = _layers({} if layers is None else layers, "layers")
    roster = assemble(table, people, weights)
    counts = dict(roster.core.layers)
    unlisted = [name for name in counts if name not in weights]
    for name in weights:
        if unlisted and not counts[name]:
            raise under("layers", ParameterError(unknown("layer", name, unlisted)))
    return new_network(roster, weights, None)


def new_network(
    roster: Roster, layers: Mapping[str, Layer], origin: Origin | dict[str, Any] | None
) -> Network:
    return Network._of(roster, layers, origin)  # noqa: SLF001


def roster_of(network: Network) -> Roster:
    """The inner side of a network: the engine's own, with the user's ids."""
    return network._roster  # noqa: SLF001


def _restore(
    edges: pl.DataFrame,
    people: int | pl.DataFrame,
    layers: Mapping[str, Layer],
    origin: dict[str, Any] | None,
) -> Network:
    return new_network(assemble(load_table(edges, "edges", EDGES), people, layers), layers, origin)


def check_layer(layer: object, known: Collection[str]) -> str:
    if not isinstance(layer, str) or layer not in known:
        raise ParameterError(unknown("layer", layer, known))
    return layer


def read_network(
    path: str | os.PathLike[str], *, people: Any = None, layers: LayersLike = None, **options: Any
) -> Network:
    """Reads a graph, or a file of contacts as `Network.from_edges` reads a table.

    Args:
        path: Delimited text, a workbook, Parquet, GraphML, GEXF, GML, Matrix Market or Pajek, also
            in gz or zip.
        people: As in `Network.from_edges`. A file without a header is given as
            `{"path": ..., "columns": ["id", ...]}`.
        layers: Weights by layer.
        **options: Those of `read_table`, such as `columns=["time", "source", "target"]` for a
            file without a header. For a graph, `columns={"beta": "value"}` names an attribute.
    """
    file = TableFile(path=path, **options)  # type: ignore[arg-type]
    network = Network.from_edges(file, people=people, layers=layers)
    roster, origin = roster_of(network), plain(file)
    if people_file := describe_file(people):
        origin["people"] = plain(people_file)
    elif people is not None:
        given = roster.given
        origin["people"] = len(network) if given is None else plain_table(given)
    return new_network(roster, network.layers, origin)
