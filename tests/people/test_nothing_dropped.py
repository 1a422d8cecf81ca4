"""What is given with the edges acts, gets a warning or is refused."""

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import sparse

import epicore as ec
from epicore import Network

ROWS = [(0, 1, 0.5), (1, 2, 2.0)]
PAIRS = [row[:2] for row in ROWS]


def weighted(kind=nx.Graph):
    graph = kind()
    graph.add_weighted_edges_from(ROWS)
    return graph


def listed(network):
    return network.edges().drop("layer").rows()


@pytest.mark.parametrize(
    "edges",
    [
        lambda: ROWS,
        lambda: set(ROWS),
        lambda: iter(ROWS),
        lambda: pd.DataFrame(ROWS, columns=["source", "target", "beta"]).itertuples(),
        lambda: np.array(ROWS),
        lambda: np.array(ROWS, [("source", int), ("target", int), ("weight", float)]),
        lambda: weighted().edges(data=True),
        lambda: weighted().edges(data="weight"),
        lambda: list(weighted().edges(data=True)),
        lambda: weighted(nx.MultiGraph).edges(data=True, keys=True),
    ],
)
def test_rows_with_betas_come_in_any_container(edges):
    assert listed(Network.from_edges(edges())) == ROWS


@pytest.mark.parametrize(
    "edges",
    [
        lambda: nx.path_graph(3).edges,
        lambda: nx.path_graph(3).edges(),
        lambda: nx.path_graph(3, nx.MultiGraph).edges,
        lambda: zip([0, 1], [1, 2], strict=True),
        lambda: set(map(frozenset, PAIRS)),
        lambda: dict.fromkeys(PAIRS).keys(),
        lambda: np.array(PAIRS),
    ],
)
def test_pairs_come_in_any_container(edges):
    assert listed(Network.from_edges(edges())) == [(0, 1, 1), (1, 2, 1)]


@pytest.mark.parametrize(
    "edges",
    [[(20, 1, 2)], np.array([(20, 1, 2)]), [("a", "b", 0)], [(0, 1, "home")]],
)
def test_a_third_value_that_need_not_be_a_beta_must_be_named(edges):
    with pytest.raises(ec.TableError, match=r"as in dict\(zip"):
        Network.from_edges(edges)
    third = "layer" if edges[0][2] == "home" else "beta"
    named = dict(zip(["source", "target", third], zip(*edges, strict=True), strict=True))
    assert Network.from_edges(named).edges()[third].to_list() == [edges[0][2]]


@pytest.mark.parametrize(
    ("edges", "message"),
    [
        ([(0, 1), (1, 2, 0.5)], "row 1.*has 3 values"),
        ([0, 1], "rows such as"),
        (np.zeros((2, 5)), r"\.T turns"),
        (np.full((3, 3), 0.5), "from_scipy"),
        (sparse.eye_array(2), "from_scipy"),
        (nx.path_graph(2), "from_networkx"),
        (nx.path_graph(2).nodes, r"graph\.edges"),
    ],
)
def test_other_things_are_refused_with_their_way_in(edges, message):
    with pytest.raises(ec.InputError, match=message):
        Network.from_edges(edges)


def test_a_graphs_weights_are_not_dropped_in_silence():
    with pytest.warns(UserWarning, match=r"\['weight'\] are left out; beta='weight'"):
        assert listed(Network.from_networkx(weighted())) == [(0, 1, 1), (1, 2, 1)]
    assert listed(Network.from_networkx(weighted(), beta="weight")) == ROWS
    assert listed(Network.from_networkx(weighted(), beta=None)) == [(0, 1, 1), (1, 2, 1)]
    with pytest.raises(ec.ParameterError, match="'wieght'; did you mean 'weight'"):
        Network.from_networkx(weighted(), beta="wieght")
    with pytest.warns(UserWarning, match=r"no edge has 'weight'.*leave beta out"):
        Network.from_networkx(nx.path_graph(2), beta="weight")


def test_the_weights_behind_a_view_of_pairs_are_not_dropped_in_silence():
    with pytest.warns(UserWarning, match=r"\['weight'\].*graph\.edges\(data=True\)"):
        assert listed(Network.from_edges(weighted().edges)) == [(0, 1, 1), (1, 2, 1)]


@pytest.mark.parametrize(
    "make",
    [
        lambda graph: Network.from_networkx(graph),
        lambda graph: Network.from_edges(graph.edges),
        lambda graph: Network.from_scipy(nx.to_scipy_sparse_array(graph)),
    ],
)
def test_a_direction_is_not_dropped_in_silence(make):
    graph = nx.DiGraph([(0, 1), (1, 0), (1, 2)])
    with pytest.warns(UserWarning, match="1 edges run one way only, such as 1 to 2"):
        assert make(graph).edges().height == 2
    graph.add_edge(2, 1)
    assert make(graph).edges().height == 2


@pytest.mark.parametrize(
    ("name", "cells", "use"),
    [("minutes", "5 9", "beta"), ("wieght", "5 9", "beta"), ("setting", "home work", "layer")],
)
def test_a_column_that_seems_meant_to_act_is_not_dropped_in_silence(name, cells, use, tmp_path):
    path = tmp_path / "e.csv"
    path.write_text("source,target,{}\n0,1,{}\n1,2,{}\n".format(name, *cells.split()))
    with pytest.warns(UserWarning, match=rf"columns=\{{'{use}': '{name}'\}}"):
        ec.read_network(path)
    assert ec.read_network(path, columns={use: name}).edges()[use].n_unique() == 2
    assert listed(ec.read_network(path, columns=["source", "target"])) == [(0, 1, 1), (1, 2, 1)]


def test_further_columns_get_a_warning_only_if_they_could_matter():
    edges = {"source": [0, 1, 2], "target": [1, 2, 3], "beta": [1, 2, 3]}
    Network.from_edges(edges | {"id": [7, 8, 9], "metres": [1, 2, 2], "note": list("xyz")})
    with pytest.warns(UserWarning, match="'beta' is read in place"):
        Network.from_edges(edges | {"weight": [3, 2, 1]})
    with pytest.warns(UserWarning, match="no direction"):
        Network.from_edges(edges | {"Type": ["Directed"] * 3})


def test_the_weights_of_layers_are_not_dropped_in_silence(tmp_path):
    town = ec.networks.Town(people=200).build(1)
    own = Network.from_edges(PAIRS, layers={"contact": 3})
    town.edges().write_csv(tmp_path / "town.csv")
    for edges in (town.edges(), town.edges("work"), tmp_path / "town.csv", own.edges()):
        with pytest.warns(UserWarning, match=r"now have beta 1.*with_people"):
            Network.from_edges(edges, people=town.people)
        Network.from_edges(edges, people=town.people, layers={})
    with pytest.warns(UserWarning, match="now have beta 1"):
        Network.from_scipy({name: town.to_scipy(name) for name in town.layers})
    assert Network.from_edges(town.edges(), people=town.people, layers=town.layers) == town
    Network.from_edges(Network.from_edges(PAIRS).edges())
    Network.from_edges(pl.DataFrame({"source": [0], "target": [1], "layer": ["work"]}))
