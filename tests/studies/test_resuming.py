"""Studies that are killed, and studies on a cluster."""

import os
import signal
import subprocess
import sys
import threading
import time

import polars as pl
import pytest
from distributed import Client, LocalCluster, WorkerPlugin
from polars.testing import assert_frame_equal

import epicore as ec
from epicore._cli import main
from epicore._studies import runner

TOWN = ec.Outbreak(network={"people": 3000}, initial_infected=30, steps=60)


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def stored(folder):
    return [pl.read_parquet(path).filter(step=0) for path in folder.glob("runs-*.parquet")]


@pytest.fixture
def made(monkeypatch):
    """The arm and seed of each run that the engine is asked for."""
    asked, real = [], runner.run_here

    def spy(jobs, tasks, threads):
        asked.extend((arm, seed) for seed, arms in tasks for arm in arms)
        return real(jobs, tasks, threads)

    monkeypatch.setattr(runner, "run_here", spy)
    return asked


def test_a_killed_study_resumes_with_nothing_lost_or_run_twice(tmp_path, made):
    (tmp_path / "town.toml").write_text(TOWN.to_toml())
    folder = tmp_path / "study"
    arguments = "run", tmp_path / "town.toml", "--runs", "100000", "--folder", folder
    with subprocess.Popen([sys.executable, "-m", "epicore", *arguments]) as process:
        wait_until(lambda: stored(folder))
        process.kill()
    before = set(pl.concat(stored(folder))["seed"])
    runs = len(before) + 100
    resumed = ec.ensemble(TOWN, runs, folder=folder)
    assert {seed for _, seed in made} == set(resumed.runs["seed"]) - before
    assert len(made) == 100
    assert pl.concat(stored(folder))["seed"].is_unique().all()
    assert_frame_equal(resumed.series, ec.ensemble(TOWN, runs, seed=resumed.seed).series)


def test_a_folder_serves_only_the_scenarios_that_filled_it(tmp_path, made):
    traced = TOWN.replace(policies=[{"kind": "testing"}])
    arms = {"base": TOWN, "same": TOWN, "traced": traced}
    first = ec.compare(arms, 4, seed=1, folder=tmp_path)
    made.clear()
    assert_frame_equal(ec.compare(arms, 4, seed=1, folder=tmp_path).series, first.series)
    assert not made
    ec.sweep(TOWN, {"disease.beta": [0.016, 0.02]}, 4, seed=1, folder=tmp_path)
    assert [arm for arm, _ in made] == [1] * 4


def test_a_folder_tells_networks_apart_by_their_content(tmp_path):
    def infections(beta):
        network = ec.Network.from_edges({"source": [0], "target": [1], "beta": [beta]})
        scenario = ec.Outbreak(network=network, disease={"kind": "sir", "beta": 1})
        return ec.ensemble(scenario, 1, seed=1, folder=tmp_path).runs["infections"].item()

    assert [infections(2), infections(0)] == [2, 1]


def test_a_calibration_resumes_too(tmp_path, made):
    arguments = TOWN, {"step": [20], "infectious": [200]}, {"disease.beta": (0.01, 0.03)}
    options = {"trials": 8, "runs": 2, "final_runs": 2, "posterior_runs": 200, "folder": tmp_path}
    first = ec.calibrate(*arguments, **options)
    made.clear()
    assert_frame_equal(ec.calibrate(*arguments, **options).posterior, first.posterior)
    assert not made


def test_a_foreign_or_damaged_folder_is_refused(tmp_path):
    ec.ensemble(TOWN, 1, folder=tmp_path / "study")
    with pytest.raises(ec.FileError, match="something other than a study"):
        ec.ensemble(TOWN, 1, folder=tmp_path)
    (path,) = tmp_path.glob("study/runs-*")
    path.write_bytes(path.read_bytes()[:-9])
    with pytest.raises(ec.FileError, match="damaged or altered"):
        ec.ensemble(TOWN, 1, folder=tmp_path / "study")


@pytest.fixture(scope="module")
def client():
    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(host="127.0.0.1", **options) as cluster, Client(cluster) as client:
        yield client


def test_every_study_gives_the_same_frames_on_a_cluster(client):
    scenario = TOWN.replace(network=ec.Network.from_networkx(TOWN.network.build(1).to_networkx()))
    observed = {"step": [20], "infectious": [200]}
    effort = {"trials": 8, "runs": 3, "final_runs": 3, "posterior_runs": 200}
    arms = {"a": scenario, "b": TOWN}
    studies = [
        lambda **how: ec.ensemble(scenario, 9, by={"age": [0, 50]}, **how).series,
        lambda **how: ec.compare(arms, 9, **how).differences,
        lambda **how: ec.sweep(scenario, {"disease.beta": [0.01, 0.02]}, 3, **how),
        lambda **how: (
            ec.calibrate(scenario, observed, {"disease.beta": (0, 0.1)}, **effort, **how).posterior
        ),
    ]
    for study in studies:
        assert_frame_equal(study(seed=1, client=client), study(seed=1), check_exact=True)


def test_a_network_goes_to_each_worker_once_and_is_freed(client, monkeypatch):
    sent, real = [], client.register_plugin
    monkeypatch.setattr(client, "register_plugin", lambda p, name: sent.append(p) or real(p, name))
    scenario = TOWN.replace(**{"network.seed": 1})
    bounds = {"disease.beta": (0, 0.1), "network.layers.work.beta": (0, 1)}
    effort = {"trials": 20, "runs": 4, "final_runs": 4, "posterior_runs": 0}
    ec.calibrate(scenario, {"step": [9], "infectious": [90]}, bounds, client=client, **effort)
    assert [isinstance(plugin, WorkerPlugin) for plugin in sent] == [True]
    held = client.run(lambda dask_worker: list(dask_worker.plugins))
    assert not [name for names in held.values() for name in names if "epicore" in name]


def test_the_command_line_takes_a_scheduler(client, capsys):
    printed = []
    for extra in [], ["--scheduler", client.scheduler.address]:
        with pytest.raises(SystemExit, match="0"):
            main(["run", "sir", "--runs", "3", "--seed", "1", "--csv", *extra])
        printed.append(capsys.readouterr().out)
    assert printed[0] == printed[1]


def test_killing_a_worker_midway_changes_nothing(client):
    scenario = TOWN.replace(**{"network.seed": 1, "network.people": 20_000})
    address, victim = next(iter(client.run(os.getpid).items()))
    worker = client.cluster.scheduler.workers[address]
    busy = []

    def kill():
        wait_until(lambda: worker.processing)
        time.sleep(0.3)
        busy.append(len(worker.processing))
        os.kill(victim, signal.SIGKILL)

    killer = threading.Thread(target=kill)
    killer.start()
    remote = ec.ensemble(scenario, 300, seed=1, client=client)
    killer.join()
    assert busy[0] > 0
    assert_frame_equal(remote.series, ec.ensemble(scenario, 300, seed=1).series)
