import pickle

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given
from polars.testing import assert_frame_equal
from scipy import sparse

import epicore as ec
from epicore import Network
from worlds import LAYERS, edge_tables


@pytest.mark.parametrize("ids", [["ann", "李", "007"], [10**15, -4, 7], [2**70, 1, 2]])
@pytest.mark.parametrize("kind", [dict, pd.DataFrame])
def test_results_use_the_users_own_ids(ids, kind):
    network = Network.from_edges(kind({"source": ids[:2], "target": ids[1:]}))
    disease = ec.diseases.sir(beta=1)
    result = ec.Outbreak(network=network, disease=disease, initial_infected=ids[:1]).run(1)
    assert [str(id) for id in result.infections["target"]] == [str(id) for id in ids]
    assert result.infections["source"].to_list() == [None, *result.infections["target"][:2]]


def test_a_pair_listed_twice_or_both_ways_is_one_edge():
    edges = {"source": [2, 1, 2, 1], "target": [1, 2, 1, 2], "layer": list("aaab"), "beta": [3] * 4}
    assert Network.from_edges(edges).edges().rows() == [(2, 1, "a", 3.0), (1, 2, "b", 3.0)]


def test_conflicting_betas_name_their_rows(tmp_path):
    (tmp_path / "e.csv").write_text("source,target,beta\n1,2,0.5\n3,4,1\n\n2,1,0.25\n")
    with pytest.raises(ec.TableError, match=r"e\.csv, rows 2 and 5.* 0\.5 and 0\.25"):
        ec.read_network(tmp_path / "e.csv")


def test_timed_records_give_betas_in_proportion_to_contact_time():
    records = {"time": [0, 0, 20, 40, 0], "source": [1, 2, 2, 1, 3], "target": [2, 1, 1, 2, 1]}
    assert Network.from_edges(records).edges()["beta"].to_list() == [1.5, 0.5]
    lasting = records | {"duration": [1, 1, 1, 1, 9]}
    assert Network.from_edges(lasting).edges()["beta"].to_list() == [0.5, 1.5]


def test_a_contact_with_oneself_is_left_out_with_a_warning():
    with pytest.warns(UserWarning, match="1 contacts of a person with themselves.*row 1"):
        network = Network.from_edges([(1, 2), (3, 3)])
    assert (len(network), network.edges().height) == (3, 1)


@pytest.mark.parametrize(
    ("edges", "options", "message"),
    [
        ([(0, 7)], {"people": 5}, "row 0, column 'target': 7 is an unknown id"),
        ([("a", "x")], {"people": ["a", "b"]}, "'x' is an unknown id"),
        ([("a", "b")], {"people": ["a", "b", "a"]}, "'a' is also in row 0"),
        ([(0, None)], {}, "an empty cell"),
        ({"source": [0], "target": [1], "beta": [-0.5]}, {}, "'beta': -0.5 must be"),
        ({"source": [0], "target": [1], "beta": [np.nan]}, {}, "'beta': nan must be"),
        ({"source": [0], "goal": [1]}, {}, "no column 'target'"),
        ([(0, 1)], {"layers": {"contcat": 2}}, "unknown layer 'contcat'; did you mean 'contact'"),
        ([(0, 1)], {"layers": {"contact": -2}}, "layers.contact.beta = -2"),
        ([], {}, "needs people"),
        (5, {}, "edges = 5: must be a Polars or pandas frame"),
    ],
)
def test_bad_edges_get_an_error_that_names_the_value(edges, options, message):
    with pytest.raises(ec.InputError, match=message):
        Network.from_edges(edges, **options)


def test_an_empty_layer_a_person_with_no_edges_and_zero_seeds_all_run():
    network = Network.from_edges([(0, 1)], people=3, layers={"contact": 1, "empty": 1})
    scenario = ec.Outbreak(network=network, disease="sir", initial_infected=[2])
    assert scenario.start(1).edges("empty").is_empty()
    assert scenario.run(1).infections["target"].to_list() == [2]
    nobody = scenario.replace(initial_infected=0).run(1)
    assert nobody.infections.is_empty()
    assert (nobody.series["susceptible"] == 3).all()


def test_a_town_survives_networkx_scipy_and_pickle():
    town = ec.networks.Town(people=300).build(1)
    matrices = {name: town.to_scipy(name) for name in town.layers}
    from_scipy = Network.from_scipy(matrices, people=town.people, layers=town.layers)
    copies = [Network.from_networkx(town.to_networkx()), from_scipy]
    expected = ec.Outbreak(network=town, initial_infected=9).run(1)
    for copy in [*copies, *pickle.loads(pickle.dumps([town, from_scipy]))]:
        assert copy.people.equals(town.people)
        assert expected.scenario.replace(network=copy).run(1).infections.equals(expected.infections)


def test_a_graph_brings_its_attributes_weights_and_lone_nodes():
    graph = nx.karate_club_graph()
    graph.add_node(99)
    network = Network.from_networkx(graph, beta="weight")
    assert network.people.row(-1) == (99, None)
    assert network.people["club"][0] == "Mr. Hi"
    assert np.array_equal(network.to_scipy().toarray(), nx.to_numpy_array(graph))
    grid = Network.from_networkx(nx.grid_2d_graph(2, 2))
    assert (
        ec.Outbreak(network=grid, disease="sir", initial_infected=[(0, 1)])
        .run(1)
        .infections[0, "target"]
        == "(0, 1)"
    )


def test_a_matrix_must_be_square_and_agree_with_itself():
    triangle = Network.from_scipy(sparse.csr_array([[0, 2.0], [0, 0]]), people=["a", "b"])
    assert triangle.edges().rows() == [("a", "b", "contact", 2.0)]
    with pytest.raises(ec.ParameterError, match=r"2 at \(0, 1\) and 3 at \(1, 0\)"):
        Network.from_scipy(sparse.csr_array([[0, 2], [3, 0]]))
    with pytest.raises(ec.ParameterError, match=r"\(1, 2\): must be square"):
        Network.from_scipy(sparse.csr_array([[0, 2]]))


@pytest.mark.parametrize(
    ("contacts", "metadata", "met", "records"),
    [
        ("workplace_InVS_tij.dat.zip", "workplace_InVS_metadata.txt", 92, 9827),
        ("workplace_InVS15_tij.dat.gz", "workplace_InVS15_metadata.txt", 217, 78_249),
        ("primaryschool.csv.gz", "primaryschool_metadata.txt", 242, 125_773),
    ],
)
def test_the_sociopatterns_files_load_with_their_metadata(data, contacts, metadata, met, records):
    path, columns = data(f"contacts/{contacts}"), ["time", "source", "target"]
    network = ec.read_network(path, columns=columns)
    betas = network.edges()["beta"]
    assert len(network) == met
    assert betas.mean() == pytest.approx(1)
    assert (betas / betas.min()).sum() == pytest.approx(records)
    people = {"path": data(f"contacts/{metadata}"), "columns": ["id", "group"]}
    joined = ec.read_network(path, columns=columns, people=people)
    assert joined.edges().equals(network.edges())
    assert joined.people.filter(pl.col("group").is_not_null()).height >= met
    with pytest.raises(ec.TableError, match=r"no header.*columns="):
        ec.read_network(path)


@given(edge_tables())
def test_a_network_gives_back_its_edges_in_their_order(table):
    edges, people = table
    network = ec.Network.from_edges(edges, people=people, layers=dict.fromkeys(LAYERS, 1))
    for layer in LAYERS:
        assert_frame_equal(network.edges(layer), edges.filter(layer=layer), check_exact=True)
