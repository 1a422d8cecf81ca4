"""Scenarios as values and as files."""

import pickle

import numpy as np
import pytest

import epicore as ec
from epicore._scenarios.presets import PRESETS
from epicore._scenarios.registry import KINDS

NAMED = ec.Network.from_edges(
    {"source": ['a"b', "李"], "target": ["李", "c\n"], "beta": [0.1, 2], "layer": ["x y", "z"]},
    people={"id": ['a"b', "李", "c\n"], "age": [None, 3.5, 70], "team": ["u", None, "v"]},
)
SCENARIOS = [
    *(preset.make() for preset in PRESETS.values()),
    ec.Outbreak(disease=ec.diseases.covid(immunity=90).expand(), start_date="2020-01-01"),
    ec.Outbreak(network=ec.networks.Town(people=99, ages={"0-49": 1, "50+": 2}).build(5)),
    ec.Migration(threshold=None, ties=[{"from": "Harbour", "to": "Capital", "flow": 5}]),
    ec.Outbreak(network=NAMED, initial_infected=["李"], draw_ages=True),
]


@pytest.mark.parametrize("kind", KINDS)
def test_every_scenario_runs_with_no_arguments(kind):
    assert kind().run().series["step"].max() == kind().steps


@pytest.mark.parametrize("comments", [False, True])
@pytest.mark.parametrize("scenario", SCENARIOS)
def test_a_scenario_round_trips_through_toml_and_pickle(scenario, comments, tmp_path):
    (tmp_path / "s.toml").write_text(scenario.to_toml(comments=comments), encoding="utf-8")
    for copy in ec.load_scenario(tmp_path / "s.toml"), pickle.loads(pickle.dumps(scenario)):
        assert copy == scenario
        assert copy.replace(steps=20).run(1).series.equals(scenario.replace(steps=20).run(1).series)


def test_scenarios_are_frozen_and_keyword_only():
    scenario = ec.Outbreak(network={"people": np.float64(1e6)}, disease=ec.diseases.sir().expand())
    assert scenario.network.people == 1_000_000
    with pytest.raises(ValueError, match="frozen"):
        scenario.steps = 3
    with pytest.raises(TypeError, match="frozen"):
        scenario.disease.states["new"] = {}
    with pytest.raises(TypeError):
        ec.Outbreak(scenario.network)


def test_replace_follows_dotted_paths_and_leaves_the_original():
    base = ec.Outbreak()
    changes = {"disease": "sir", "disease.recovery": 0.5, "network.layers.work.degree": 3}
    other = base.replace(**changes)
    assert other.disease == ec.diseases.sir(recovery=0.5)
    assert other.network == ec.networks.Town(layers={"work": {"degree": 3}})
    assert base == ec.Outbreak()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"stpes": 1}, "unknown key 'stpes'; did you mean 'steps'"),
        ({"network": {"poeple": 9}}, "network: unknown key 'poeple'; did you mean 'people'"),
        ({"network.layers.wrok.beta": 1}, "network.layers: unknown key 'wrok'; did you mean"),
        ({"disease.beta": -0.1}, "disease.beta = -0.1: must be greater than or equal to 0"),
        ({"disease.beta": np.nan}, "disease.beta = nan"),
        ({"disease": "covd"}, "unknown disease 'covd'; did you mean 'covid'"),
        ({"network.people": 10.5}, "network.people = 10.5"),
        ({"initial_infected": 20_001}, "initial_infected = 20001: must be at most the 20,000"),
        ({"initial_infected": [20_000]}, "initial_infected: unknown id 20000"),
        ({"initial_infected": [4, 4]}, "initial_infected = 4: must be listed only once"),
        ({"network": NAMED, "initial_infected": ["zed"]}, "unknown id 'zed'"),
        ({"network": {"kind": "random", "people": 5}}, "network.degree = 20.0: must be at most"),
    ],
)
def test_a_bad_value_is_named_with_its_path(changes, message):
    with pytest.raises(ec.ParameterError, match=message):
        ec.Outbreak().replace(**changes)


@pytest.mark.parametrize(
    ("work", "message"),
    [
        (lambda: ec.Ship(disease="sir", response={"cure_factor": 2}), "cure_factor = 2"),
        (lambda: ec.policies.Importation(count=5, steps=[3], start=10), "between start and stop"),
        (lambda: ec.load_scenario("campus").replace(start_date="2024-03-01"), "not days"),
        (lambda: ec.Migration(steps=1).run().series_by(["city"]), "stratum"),
    ],
)
def test_a_setting_that_could_not_act_is_refused(work, message):
    with pytest.raises(ec.ParameterError, match=message):
        work()


def test_a_layer_can_be_weighted_by_path_and_by_part():
    assert ec.Ship().replace(**{"layers.crew.beta": 0.5}) == ec.Ship(layers={"crew": 0.5})
    town = ec.networks.Town(layers={"work": ec.networks.Layer(beta=1)})
    assert town == ec.networks.Town(layers={"work": 1})
