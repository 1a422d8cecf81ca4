"""A seed keeps its frames: every released option gives what its first release saved."""

import json
import os
import re
import shutil
import warnings
import zipfile
from contextlib import contextmanager

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import epicore as ec
from epicore._runs import editions
from released import CASES, CORRECTED, archive_of, halfway, study

pytestmark = pytest.mark.filterwarnings("ignore:.*cities that differ score alike")
every_case = pytest.mark.parametrize("name", CASES)


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("edition-1")
    with zipfile.ZipFile(archive_of(1)) as bundle:
        bundle.extractall(folder)
    return folder


@pytest.fixture
def study_folder(name, saved, tmp_path):
    """With the runs of one case only, since opening a folder reads all that it holds."""
    for file in "study.json", *json.loads((saved / "study-files.json").read_text())[name]:
        shutil.copy(saved / "study" / file, tmp_path)
        os.utime(tmp_path / file, (10**9, 10**9))
    return tmp_path


def assert_saved_frames(result, folder):
    """Against the files themselves, so that the loader cannot hide a frame."""
    paths = [path for path in folder.glob("*.parquet") if not path.match("*-[0-9]*.parquet")]
    assert len(paths) >= 3
    for path in paths:
        assert_frame_equal(getattr(result, path.stem), pl.read_parquet(path), check_exact=True)


def stamps(folder):
    """A run that is made again may write the same bytes under the same name, but later."""
    return {path.name: path.stat().st_mtime_ns for path in folder.iterdir()}


@contextmanager
def warning_of_corrections(name):
    """One warning that names the corrections of a case, or none."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        yield
    named = [re.findall(r"(?m)^- (\w+):", str(warning.message)) for warning in caught]
    assert [names for names in named if names] == ([CORRECTED[name]] if name in CORRECTED else [])


@every_case
def test_a_saved_result_opens_and_runs_itself_again(name, saved):
    with warning_of_corrections(name):
        result = ec.load_result(saved / name)
    assert_saved_frames(result, saved / name)
    assert_saved_frames(result.rerun(), saved / name)


@every_case
def test_a_checkpoint_goes_on_to_the_saved_result(name, saved):
    with warning_of_corrections(name):
        simulation = ec.load_simulation(saved / f"{name}.ckpt")
    assert_saved_frames(simulation.advance().result(), saved / name)


@pytest.mark.parametrize("name", [name for name in CASES if name not in CORRECTED])
def test_a_new_run_on_the_same_seed_gives_the_saved_frames(name, saved):
    assert_saved_frames(halfway(name).advance().result(), saved / name)


@pytest.mark.parametrize("correction", [one.name for one in editions.CORRECTIONS])
def test_a_correction_changes_a_saved_run(correction, saved):
    def differs(name):
        with warning_of_corrections(name):
            former = ec.load_result(saved / name)
        return not former.scenario.run(former.seed).series.equals(former.series)

    assert any(differs(name) for name, own in CORRECTED.items() if own == [correction])


@every_case
def test_a_saved_study_serves_the_runs_that_would_be_made_anew(name, study_folder):
    before = stamps(study_folder)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "runs in .* are made again")
        served = study(name, study_folder)
    assert (stamps(study_folder) == before) == (name not in CORRECTED)
    assert_frame_equal(served.series, study(name).series, check_exact=True)
