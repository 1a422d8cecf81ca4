import gzip
import zipfile

import networkx as nx
import pytest
from scipy import io, sparse

import epicore as ec
from graph_samples import DENSE, GEXF, GML, GRAPHML, MATRIX, PAJEK

FRIENDS = {("ann", "bo"): 0.5, ("bo", "cy"): 2}
NAMED = {"graphml": GRAPHML, "gexf": GEXF, "gml": GML, "pajek": PAJEK}


@pytest.fixture
def read(tmp_path):
    def read(text, encoding_of_file="utf-8", **options):
        (tmp_path / "graph.txt").write_bytes(text.encode(encoding_of_file))
        return ec.read_network(tmp_path / "graph.txt", **options)

    return read


def betas(network):
    return {tuple(sorted(row[:2])): row[3] for row in network.edges().rows()}


@pytest.mark.parametrize("form", NAMED)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_graph_brings_its_weights_attributes_and_lone_nodes(form, encoding, read):
    network = read(NAMED[form].replace("\n", "\r\n"), encoding)
    assert betas(network) == FRIENDS
    ages = {} if form == "pajek" else {"age": [34, 30, 51, 8]}
    assert network.people.to_dict(as_series=False) == {"id": ["ann", "bo", "cy", "dee"], **ages}


@pytest.mark.parametrize("text", [MATRIX, DENSE, MATRIX[1:], MATRIX + "3 2 2\n"])
def test_the_people_of_a_matrix_are_its_rows_from_1(text, read):
    network = read(text.replace("4 4 2", f"4 4 {text.count(chr(10)) - 3}"))
    assert betas(network) == {(1, 2): 0.5, (2, 3): 2}
    assert network.people["id"].to_list() == [1, 2, 3, 4]


@pytest.mark.parametrize("write", [nx.write_graphml, nx.write_gexf, nx.write_gml])
def test_what_networkx_writes_is_the_same_network(write, tmp_path):
    graph = nx.karate_club_graph()
    write(graph, tmp_path / "club")
    network, direct = (
        ec.read_network(tmp_path / "club"),
        ec.Network.from_networkx(graph, beta="weight"),
    )
    assert network.people.equals(direct.people)
    assert betas(network) == betas(direct)


def test_what_scipy_writes_is_the_same_matrix(tmp_path):
    matrix = nx.to_scipy_sparse_array(nx.karate_club_graph())
    for field, expected in (("real", matrix), ("pattern", matrix.sign())):
        io.mmwrite(tmp_path / "club.mtx", sparse.coo_array(matrix), field=field, symmetry="general")
        assert (ec.read_network(tmp_path / "club.mtx").to_scipy() != expected).nnz == 0


def test_a_packed_graph_runs_from_toml_and_its_save_outlives_it(tmp_path):
    (tmp_path / "g.gz").write_bytes(gzip.compress(GRAPHML.encode()))
    with zipfile.ZipFile(tmp_path / "g.zip", "w") as archive:
        archive.writestr("g.gml", GML)
        archive.writestr("readme", "Friends")
    for network in ('"g.gz"', '{ path = "g.zip", member = "g.gml" }'):
        (tmp_path / "s.toml").write_text(f'network = {network}\ninitial_infected = ["bo"]')
        scenario = ec.load_scenario(tmp_path / "s.toml")
        assert betas(scenario.network) == FRIENDS
        (tmp_path / "t.toml").write_text(scenario.to_toml())
        assert ec.load_scenario(tmp_path / "t.toml") == scenario
    scenario.run(1).save(tmp_path / "run")
    (tmp_path / "g.zip").unlink()
    assert ec.load_result(tmp_path / "run").scenario == scenario


def test_a_declared_encoding_is_followed(read):
    text = GRAPHML.replace("UTF-8", "EUC-KR").replace("dee", "서울")
    assert read(text, "euc-kr").people["id"][3] == "서울"


def test_an_attribute_that_may_be_the_beta_is_named_with_the_way_to_use_it(read):
    text = GML.replace("weight", "value")
    with pytest.warns(UserWarning, match=r"\['value'\] are left out.*columns=\{'beta': 'value'\}"):
        read(text)
    assert betas(read(text, columns={"beta": "value"})) == FRIENDS
    assert set(betas(read(GML, columns=["source", "target"])).values()) == {1}
    with pytest.raises(ec.ParameterError, match="did you mean 'value'"):
        read(text, columns={"beta": "vaule"})


def test_given_people_join_the_nodes(read):
    people = {"id": ["dee", "cy", "bo", "ann", "eve"], "team": list("aabbc")}
    assert read(GML, people=people).people.rows()[3:] == [("ann", "b", 34), ("eve", "c", None)]
    with pytest.raises(ec.ParameterError, match=r"node 'dee'.*not among the people"):
        read(GML, people=["ann", "bo", "cy"])


def test_an_attribute_with_a_name_that_results_need_is_kept_under_another(read):
    assert read(GML.replace("age", "state")).people.columns == ["id", "node_state"]


@pytest.mark.parametrize(
    "text",
    [
        GRAPHML.replace("undirected", "directed"),
        GRAPHML.replace('target="cy"', 'target="cy" directed="true"'),
        GEXF.replace("undirected", "directed"),
        GML.replace("[\n", "[ directed 1\n", 1),
        PAJEK.replace("2 1 0.5\n", ""),
        MATRIX.replace("symmetric", "general").replace("3 2 2", "2 3 2"),
    ],
)
def test_edges_that_run_one_way_get_a_warning(text, read):
    with pytest.warns(UserWarning, match="one way only") as caught:
        assert sorted(betas(read(text)).values()) == [0.5, 2]
    assert len(caught) == 1


def test_the_attributes_of_pajek_get_a_warning(read):
    with pytest.warns(UserWarning, match=r"\['layer'\] are left out"):
        assert betas(read(PAJEK.replace("c Blue", "layer home"))) == FRIENDS


def test_the_times_of_a_dynamic_graph_get_a_warning(read):
    with pytest.warns(UserWarning, match="times of its nodes and edges are left out"):
        assert betas(read(GEXF.replace('weight="2"', 'weight="2" start="1" end="5"'))) == FRIENDS


def test_xml_neither_expands_entities_nor_opens_what_it_names(read, tmp_path):
    (tmp_path / "names.dtd").write_text('<!ENTITY who "dee">')
    named = f'<!DOCTYPE graphml SYSTEM "{(tmp_path / "names.dtd").as_uri()}">\n<graphml'
    assert betas(read(GRAPHML.replace("<graphml", named))) == FRIENDS
    for doctype in (named, '<!DOCTYPE graphml [<!ENTITY who "dee">]>\n<graphml'):
        for used in (GRAPHML.replace(">8<", ">&who;<"), GRAPHML.replace('"dee"', '"x&who;"')):
            with pytest.raises(ec.FileError, match=r"not expanded|undefined entity"):
                read(used.replace("<graphml", doctype))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (MATRIX.replace("0.5", "0,5"), "line 4: '2 1 0,5' must be a row, a column and a number"),
        (MATRIX.replace("real", "pattern"), "line 4.*no value"),
        (MATRIX.replace("real", "complex"), "not a matrix of betas"),
        (MATRIX.replace("4 4", "4 5"), "4 rows and 5 columns"),
        (MATRIX.replace("4 4 2", "4 4 3"), "declares 3 entries, but has 2"),
        (MATRIX.replace("2 1", "2 0"), "line 4.*1 to 4"),
        (MATRIX.replace("0.5", "-0.5"), "row 4, column 'beta': -0.5 must be"),
        (MATRIX.replace("3 2", "1 2"), "rows 4 and 5.*conflicting betas"),
        (GRAPHML.replace("0.5", "-1"), r"row \(ann, bo\), column 'beta'"),
        (GRAPHML.replace('target="cy"', 'target="cyd"'), r"\('bo', 'cyd'\) must join two"),
        (GRAPHML.replace('"dee"', '"cy"'), "two nodes 'cy'"),
        (GRAPHML.replace("</graph>", "</graph><graph/>"), "holds 2 graphs"),
        (GRAPHML[:-30], "damaged or unreadable GraphML.*line 11"),
        (GEXF.replace('value="8"', 'value="8" start="3"'), "change over time"),
        (GML[:-3], "damaged or unreadable GML"),
        (PAJEK.replace("*Edges", "*Edgeslist"), r"line 10.*\*Edges or \*Arcs"),
        (PAJEK.replace("2 3 2", "2 5 2"), "line 11.*from 1 to 4"),
    ],
)
def test_a_faulty_graph_is_refused_with_its_cause(text, message, read):
    with pytest.raises(ec.InputError, match=rf"graph\.txt.*{message}"):
        read(text)


def test_an_option_for_tables_is_refused(read):
    with pytest.raises(ec.FileError, match="GML, to which sheet does not apply"):
        read(GML, sheet="one")
