"""Files as Windows and macOS treat them, acted out on any system."""

import errno
import os
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

import epicore as ec
from epicore._base import atomic, paths
from worlds.small import SMALL_SIR

SAVES = {
    "run": lambda seed, path: SMALL_SIR.run(seed).save(path),
    "run.ckpt": lambda seed, path: SMALL_SIR.start(seed).save(path),
}


def seed_in(path):
    return (ec.load_simulation if path.suffix else ec.load_result)(path).seed


def failing(number):
    def call(*_):
        raise OSError(number, os.strerror(number))

    return call


@pytest.fixture
def windows(monkeypatch):
    """Gives a list, each of whose items makes one move fail as if a file were open."""
    held, rename, replace = [], Path.rename, Path.replace

    def move(real, path, target):
        if real is rename and target.exists():
            raise FileExistsError(errno.EEXIST, "Cannot create a file that already exists")
        if held and held.pop():
            raise PermissionError(errno.EACCES, "Access is denied")
        return real(path, target)

    monkeypatch.setattr(atomic, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(atomic, "_PAUSES", (0, 0))
    monkeypatch.setattr(atomic, "os", SimpleNamespace(**vars(os) | {"open": failing(errno.EACCES)}))
    monkeypatch.setattr(Path, "rename", lambda *both: move(rename, *both))
    monkeypatch.setattr(Path, "replace", lambda *both: move(replace, *both))
    return held


@pytest.mark.parametrize("name", SAVES)
def test_a_save_waits_for_a_scanner_and_tells_of_a_file_that_stays_open(name, windows, tmp_path):
    path = tmp_path / "结果" / name
    SAVES[name](1, path)
    windows += [True] * 2
    SAVES[name](2, path)
    windows += [True] * 3
    with pytest.raises(ec.FileError, match="open in a program; close it"):
        SAVES[name](3, path)
    assert seed_in(path) == 2
    SAVES[name](3, path)
    assert seed_in(path) == 3
    assert list(path.parent.iterdir()) == [path]


def test_a_swap_that_fails_halfway_puts_the_earlier_save_back(windows, tmp_path):
    SAVES["run"](1, tmp_path / "run")
    windows += [True, True, True, False]
    with pytest.raises(ec.FileError, match="close it"):
        SAVES["run"](2, tmp_path / "run")
    assert [path.name for path in tmp_path.iterdir()] == ["run"]
    assert seed_in(tmp_path / "run") == 1


@pytest.mark.parametrize("name", ["12:30", "why?", "CON", "aux.csv", "run.", "run ", "a|b/run"])
def test_a_name_that_windows_forbids_is_refused_there(name, windows, tmp_path):
    with pytest.raises(ec.FileError, match="Windows does not allow"):
        atomic.write_bytes(tmp_path / name, b"")
    with pytest.raises(ec.FileError, match="Windows does not allow"):
        atomic.replace_folder(tmp_path / "folder", {name: b""})
    atomic.write_bytes(tmp_path / "control 12.30.aux", b"")
    assert len(list(tmp_path.iterdir())) == 1


def test_a_drive_that_cannot_sync_is_written_to_and_a_failing_one_is_not(monkeypatch, tmp_path):
    monkeypatch.setattr(os, "fsync", failing(errno.ENOTSUP))
    SAVES["run"](1, tmp_path / "run")
    monkeypatch.setattr(os, "fsync", failing(errno.EIO))
    with pytest.raises(ec.FileError, match="cannot write"):
        SAVES["run"](2, tmp_path / "run")
    assert seed_in(tmp_path / "run") == 1


def test_a_study_takes_a_folder_that_a_file_manager_has_been_in(tmp_path):
    for name in "desktop.ini", "Thumbs.db", ".DS_Store":
        (tmp_path / name).touch()
    assert ec.ensemble(SMALL_SIR, 1, folder=tmp_path).runs.height == 1


def test_a_folder_is_not_said_to_be_forbidden(monkeypatch, tmp_path):
    monkeypatch.setattr(Path, "open", failing(errno.EACCES))
    with pytest.raises(ec.FileError, match="Is a directory"):
        paths.read_bytes(tmp_path)


def test_a_path_from_home_may_have_backslashes():
    assert paths.resolve("~\\data\\towns.csv") == (Path.home() / "data/towns.csv").resolve()


def test_no_command_depends_on_the_encoding_of_the_system(tmp_path):
    (tmp_path / "world.toml").write_text(
        ec.Migration(groups={"工人": {}}, steps=2).to_toml(), encoding="utf-8"
    )
    code = """
import sys, warnings
from epicore._cli import main
warnings.filterwarnings("error", category=EncodingWarning, module="epicore")
for terminal, more in (False, ["--csv"]), (True, []):
    sys.stdout.reconfigure(encoding="cp1252", errors="strict")
    sys.stdout.isatty = lambda: terminal
    try:
        main(["run", "world.toml", "--runs", "2", "--by", "group", "--folder", "study", *more])
    except SystemExit as stop:
        assert not stop.code
"""
    command = [sys.executable, "-X", "warn_default_encoding", "-c", code]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, check=False)
    assert done.returncode == 0, done.stderr
    assert "工人".encode() in done.stdout
    assert rb"\u5de5\u4eba" in done.stdout
