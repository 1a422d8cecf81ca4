import os

import pytest

import epicore as ec
from epicore._cli import main
from epicore._scenarios.presets import PRESETS


def command(capsys, *arguments):
    with pytest.raises(SystemExit) as stop:
        main([str(argument) for argument in arguments])
    return (stop.value.code, *capsys.readouterr())


def test_run_takes_a_file_that_names_a_real_network(data, tmp_path, capsys):
    path = os.path.relpath(data("contacts/workplace_InVS_tij.dat.zip"), tmp_path)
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


@pytest.mark.parametrize(
    ("arguments", "file"),
    [
        ("run ship", "infections.csv"),
        ("run ship --runs 3", "quantiles.csv"),
        ("compare ship diamond-princess --runs 3", "arm-2-diamond-princess.toml"),
        ("sweep ship --vary disease.beta=0.1,0.2", "runs.csv"),
        (
            "calibrate ship c.csv --fit link_range=1:9 --trials 4 --runs 2 --posterior-runs 200",
            "fit.csv",
        ),
    ],
)
def test_out_writes_tables_a_figure_and_a_report_and_keeps_edits(
    arguments, file, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "c.csv").write_text("step,patient\n9,3\n")
    for status in "0", "0", "2":
        with pytest.raises(SystemExit, match=status):
            main([*arguments.split(), "--out", "out"])
        assert {file, "figure.png", "report.html"} <= {
            path.name for path in (tmp_path / "out").iterdir()
        }
        if status == "0" and (tmp_path / "again").exists():
            (tmp_path / "out" / file).write_text("edited")
        (tmp_path / "again").touch()
    assert (tmp_path / "out" / file).read_text() == "edited"


def test_a_policy_can_be_added_to_the_end_of_what_init_prints(tmp_path, capsys):
    with pytest.raises(SystemExit):
        main(["init", "border"])
    text = capsys.readouterr().out + '\n[[policies]]\nkind = "border_closure"\n'
    (tmp_path / "b.toml").write_text(text)
    assert ec.load_scenario(tmp_path / "b.toml").policies == (ec.policies.BorderClosure(),)


@pytest.mark.parametrize(
    "arguments",
    [
        "run ship --seed 1.5",
        "run ship --runs 2.6",
        "run ship --threads 1.2",
        "run ship --seed 1e-1",
        "compare ship ship --runs 2.6",
        "sweep ship --vary steps=1 --runs 0.9",
        "calibrate ship c.csv --fit link_range=1:9 --trials 4.5",
        "calibrate ship c.csv --fit link_range=1:9 --runs 4.5",
        "calibrate ship c.csv --fit link_range=1:9 --posterior-runs 0.4",
        "explore --port 80.5",
        "explore --port 70000",
        "run ship --set steps=true",
    ],
)
def test_a_whole_number_is_never_rounded(arguments, capsys):
    code, out, err = command(capsys, *arguments.split())
    assert (code, out) == (2, "")
    assert "whole" in err


@pytest.mark.parametrize("seed", ["16", "16.0", "1.6e1", "0x10"])
def test_a_whole_number_may_be_written_in_any_way(seed, capsys):
    assert "2 runs, seed 16," in command(capsys, "run", "ship", "--runs", "2.0", "--seed", seed)[1]


@pytest.mark.filterwarnings("always::UserWarning")
@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("run ship --set steps=2 --set steps=3", "--set steps=2 is overridden by --set steps=3"),
        ("sweep ship --runs 1 --vary steps=1 --vary steps=2", "--vary steps=1 is overridden"),
        ("sweep ship --runs 1 --set steps=1 --set steps=2 --vary width=9", "--set steps=1 is"),
        ("sweep ship --runs 1 --set steps=1 --vary steps=2,3", "overridden by --vary steps"),
        ("compare ship --runs 2 --arm a:steps=1 --arm a:steps=2", "--arm steps=1 is overridden"),
        ("compare ship ship --runs 2 --arm a:steps=1", "named twice"),
        ("run ship --runs 3 --set response.start=30", "response never acts"),
    ],
)
def test_what_is_overridden_or_idle_gives_one_warning(arguments, words, capsys):
    code, _, err = command(capsys, *arguments.split())
    assert (code, err.count("warning: ")) == (0, 1)
    assert words in err


def test_an_attribute_that_is_named_twice_counts_once(capsys):
    arguments = "run", "ship", "--seed", 1, "--csv", "--by", "role"
    assert command(capsys, *arguments, "--by", "role") == command(capsys, *arguments)
