"""Scenarios as values, as files and on the command line."""

import os
import pickle
import pty
import subprocess
import sys

import numpy as np
import pytest

import epicore as ec
from epicore._cli import main
from epicore._presets import KINDS, PRESETS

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


@pytest.mark.parametrize("options", [{"seed": -1}, {"seed": 1.5}, {"seed": "1"}, {"threads": 0}])
def test_bad_arguments_of_a_run_are_refused(options):
    with pytest.raises(ec.ParameterError, match=next(iter(options))):
        ec.Outbreak().run(**options)


def command(capsys, *arguments):
    with pytest.raises(SystemExit) as stop:
        main([str(argument) for argument in arguments])
    return (stop.value.code, *capsys.readouterr())


def test_run_takes_a_file_that_names_a_real_network(data, tmp_path, capsys):
    path = os.path.relpath(data / "contacts/workplace_InVS_tij.dat.zip", tmp_path)
    (tmp_path / "office.toml").write_text(
        f"""initial_infected = [492]
        disease = {{ kind = "seir", beta = 0.05 }}
        network = {{ path = '{path}', columns = ["time", "source", "target"] }}"""
    )
    code, out, err = command(
        capsys, "run", tmp_path / "office.toml", "--seed", 1, "--set", "steps=90"
    )
    result = ec.load_scenario(tmp_path / "office.toml").replace(steps=90).run(1)
    assert (code, err) == (0, "")
    assert "92 people, 90 steps, seed 1" in out
    assert f"Infections: {result.infections.height} " in out


def test_init_prints_every_listed_preset_as_a_file_that_loads(tmp_path, capsys):
    names = [line.split()[0] for line in command(capsys, "list")[1].splitlines()]
    assert names == list(PRESETS)
    for name in names:
        text = command(capsys, "init", name)[1]
        (tmp_path / "s.toml").write_text(text, encoding="utf-8")
        assert "  # " in text
        assert ec.load_scenario(tmp_path / "s.toml") == ec.load_scenario(name)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["twon"], "did you mean 'town'"),
        (["absent.toml"], "cannot read"),
        (["town", "--set", "disease.beta"], "like disease.beta=0.02"),
        (["town", "--set", "disease.beta=high"], "disease.beta = 'high'"),
    ],
)
def test_the_command_line_reports_bad_input_in_one_message(arguments, message, capsys):
    code, out, err = command(capsys, "run", *arguments)
    assert (code, out) == (2, "")
    assert err.startswith("error: ")
    assert message in err


def test_progress_goes_to_a_terminal_only():
    code = (
        "import epicore._progress as p, epicore as ec; p._QUIET_SECONDS = -1;"
        "ec.Outbreak().run(progress=True)"
    )
    piped = subprocess.run([sys.executable, "-c", code], capture_output=True, check=True)
    assert piped.stdout + piped.stderr == b""
    reader, terminal = pty.openpty()
    environment = os.environ | {"TERM": "xterm"}
    subprocess.run([sys.executable, "-c", code], stderr=terminal, env=environment, check=True)
    assert b"Steps" in os.read(reader, 4096)
    os.close(reader)
    os.close(terminal)
