import pickle

import polars as pl
import pytest
from distributed import Client, LocalCluster

import epicore as ec

TOWN = ec.networks.Town(people=300).build(1)
NURSES = pl.DataFrame({"id": range(299, 199, -1), "nurse": True, "ward": [1, 2] * 50})
OFFICE = ec.Network.from_edges(
    {"source": ["ann", "bo"], "target": ["bo", "cy"], "beta": [0.5, 2]},
    people={"id": ["ann", "bo", "cy"], "age": [30, 40, 50]},
    layers={"contact": 3},
)


def outbreak(network, **values):
    return ec.Outbreak(network=network, initial_infected=3, steps=40, **values)


@pytest.mark.parametrize(
    ("network", "table"), [(TOWN, NURSES), (OFFICE, pl.DataFrame({"id": ["cy"], "nurse": True}))]
)
def test_attributes_are_added_and_all_else_is_kept(network, table):
    before = network.people
    new = network.with_people(table)
    assert new.people.equals(before.join(table, "id", "left", maintain_order="left"))
    assert new.layers == network.layers
    assert new.edges().equals(network.edges())
    plain, result = outbreak(network).run(1), outbreak(new).run(1)
    assert result.infections.equals(plain.infections)
    assert result.people.drop("state").schema == new.people.schema
    assert plain.people.drop("state").equals(before)


def test_policies_and_studies_see_the_attributes():
    vaccinate = ec.policies.Vaccination(share=1, target={"ward": 2})
    scenario = outbreak(TOWN.with_people(NURSES), policies=[vaccinate])
    vaccinated = scenario.replace(initial_infected=0).run(1).status.filter("vaccinated")["id"]
    assert set(vaccinated) == set(NURSES.filter(ward=2)["id"])
    here = ec.ensemble(scenario, runs=2, seed=1, by="ward")
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp://"}
    with (
        LocalCluster(n_workers=1, processes=False, **options) as cluster,
        Client(cluster) as client,
    ):
        there = ec.ensemble(scenario, runs=2, seed=1, by="ward", client=client)
    assert there.runs.equals(here.runs)


def test_those_who_are_not_listed_keep_an_attribute():
    assert OFFICE.with_people({"id": ["bo"], "Age": [41]}).people["age"].to_list() == [30, 41, 50]


def test_a_border_still_numbers_its_people_and_households():
    def people(network):
        return ec.Border(regions={"A": network, "B": network}, steps=1).run(1).people

    plain, extended = people(TOWN), people(TOWN.with_people(TOWN.people.with_columns(flag=1)))
    assert extended.select(plain.columns).equals(plain)
    assert extended["flag"].to_list() == [1] * 600


@pytest.mark.parametrize("base", [TOWN, OFFICE])
def test_it_survives_saves_toml_pickle_and_changes(base, tmp_path):
    ids = base.people["id"][:2]
    network = base.with_people({"id": ids, "team": ["a", "b"]}).with_people(
        {"id": ids, "n": [1, 2]}
    )
    path = f"network.layers.{next(iter(base.layers))}.beta"
    scenario = outbreak(network).replace(**{path: 7})
    assert scenario.network.people.equals(network.people)
    result = scenario.run(1)
    result.save(tmp_path / "run")
    (tmp_path / "s.toml").write_text(scenario.to_toml())
    saved = ec.load_result(tmp_path / "run").scenario
    for copy in (
        saved,
        ec.load_scenario(tmp_path / "s.toml"),
        pickle.loads(pickle.dumps(scenario)),
    ):
        assert copy == scenario
        assert copy.run(1).people.equals(result.people)


def test_a_scenario_file_names_the_table(tmp_path):
    NURSES.drop("nurse").write_csv(tmp_path / "nurses.csv")
    text = '[network]\nkind = "town"\npeople = 300\nwith_people = "nurses.csv"\n'
    (tmp_path / "s.toml").write_text(text)
    with pytest.raises(ec.ParameterError, match=r"seed.*must be set"):
        ec.load_scenario(tmp_path / "s.toml")
    (tmp_path / "s.toml").write_text(text + "seed = 1")
    scenario = ec.load_scenario(tmp_path / "s.toml")
    assert scenario.network == TOWN.with_people(NURSES.drop("nurse"))
    assert "nurses.csv" in scenario.to_toml()
    for start in (scenario, outbreak(TOWN), outbreak(ec.networks.Town(people=300, seed=1))):
        assert start.replace(**{"network.with_people": NURSES}).network == TOWN.with_people(NURSES)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"id": ["dee"], "n": [1]}, "'dee' is not in the network"),
        ({"id": ["bo", "bo"], "n": [1, 2]}, "also in row 0"),
        ({"id": ["bo"]}, "only ids"),
        ({"n": [1, 2, 3]}, "no column 'id'"),
    ],
)
def test_a_table_that_does_not_fit_is_refused(table, message):
    with pytest.raises(ec.TableError, match=message):
        OFFICE.with_people(table)
