"""What a correction means for older saves, shown with two that are made up."""

import dataclasses
import json
import warnings
import zipfile

import pytest
from polars.testing import assert_frame_equal

import epicore as ec
from checks import assert_same_run
from epicore._runs import editions, plan
from epicore._studies import runner

TOWN = ec.Outbreak(network={"people": 500, "seed": 1}, disease="sir", initial_infected=9, steps=30)
TESTED = TOWN.replace(policies=[{"kind": "testing"}])
FEWER = TESTED.replace(**{"policies.0.symptomatic": 0.1})


@pytest.fixture
def release(monkeypatch):
    """A function that releases a correction which halves the testing, or one that misses all."""
    real = plan.Plan.model

    def tests_of(spec):
        rules = [policy["rule"] for policy in spec.get("policies", ())]
        return [rule["testing"] for rule in rules if "testing" in rule]

    def model(self):
        spec = json.loads(self.spec)
        for test in tests_of(spec):
            test["symptomatic"] /= 1 if test.pop("before_halving", False) else 2
        return real(dataclasses.replace(self, spec=json.dumps(spec)))

    def add(name):
        parts = tests_of if name == "halving" else lambda spec: []
        new = editions.Correction(editions.latest() + 1, name, f"About {name}.", parts)
        monkeypatch.setattr(editions, "CORRECTIONS", (*editions.CORRECTIONS, new))
        if name == "halving":
            monkeypatch.setattr(plan.Plan, "model", model)

    return add


def opened(load, path):
    with warnings.catch_warnings(record=True, action="always") as caught:
        return load(path), caught


def test_an_older_save_keeps_its_rules_and_warns_once_of_what_would_change_it(release, tmp_path):
    former, corrected = TESTED.run(1), FEWER.run(1)
    assert not former.series.equals(corrected.series)
    TESTED.start(1).advance(10).save(tmp_path / "half.ckpt")
    former.save(tmp_path / "run")
    release("halving")
    release("other")
    assert_same_run(TESTED.run(1), corrected)

    simulation, first = opened(ec.load_simulation, tmp_path / "half.ckpt")
    result, second = opened(ec.load_result, tmp_path / "run")
    for (warning,) in first, second:
        assert str(warning.message).splitlines()[1:] == ["- halving: About halving."]
        assert warning.filename == __file__
    assert_same_run(simulation.fork().advance().result(), former)
    assert_same_run(result.rerun(), former)
    assert_frame_equal(result.series_by("household"), former.series_by("household"))

    simulation.advance(5).save(tmp_path / "later.ckpt")
    again, caught = opened(ec.load_simulation, tmp_path / "later.ckpt")
    assert len(caught) == 1
    assert_same_run(again.advance().result(), former)


def test_a_save_that_no_later_correction_touches_opens_in_silence(release, tmp_path):
    TOWN.start(1).advance(10).save(tmp_path / "town.ckpt")
    release("halving")
    TESTED.start(1).advance(10).save(tmp_path / "tested.ckpt")
    release("other")
    for name, scenario in ("town", TOWN), ("tested", TESTED):
        simulation, caught = opened(ec.load_simulation, tmp_path / f"{name}.ckpt")
        assert not caught
        assert_same_run(simulation.advance().result(), scenario.run(1))


def test_a_save_of_a_later_edition_is_refused(release, monkeypatch, tmp_path):
    release("other")
    TOWN.start(1).save(tmp_path / "a.ckpt")
    with zipfile.ZipFile(tmp_path / "a.ckpt") as file:
        assert json.loads(file.read("manifest.json"))["edition"] == editions.latest()
    monkeypatch.undo()
    with pytest.raises(ec.FileError, match="needs a newer epicore"):
        ec.load_simulation(tmp_path / "a.ckpt")


def test_a_folder_makes_again_only_the_runs_that_a_correction_touches(
    release, monkeypatch, tmp_path
):
    def study(folder):
        return ec.compare({"town": TOWN, "tested": TESTED}, 3, seed=1, folder=folder).series

    former, made, real = study(tmp_path), [], runner.run_here

    def spy(jobs, tasks, threads):
        made.extend(arm for _, arms in tasks for arm in arms)
        return real(jobs, tasks, threads)

    monkeypatch.setattr(runner, "run_here", spy)
    release("other")
    assert_frame_equal(study(tmp_path), former)
    assert not made

    release("halving")
    corrected, (warning,) = opened(study, tmp_path)
    assert ("halving" in str(warning.message), warning.filename) == (True, __file__)
    assert made == [1] * 3
    assert_frame_equal(study(tmp_path), corrected)
    assert made == [1] * 3
    assert_frame_equal(corrected, study(None))
    assert not corrected.equals(former)
