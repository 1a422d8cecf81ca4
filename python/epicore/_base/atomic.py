"""Writing so that a kill or a full disk leaves what was there before."""

import os
import secrets
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from epicore._base.errors import FileError


def _draft_of(path: Path) -> Path:
    return path.parent / f".{path.name[:50]}.{secrets.token_hex(4)}.part"


def previous_of(folder: Path) -> Path:
    """Where an earlier folder stands for the instant between two renames."""
    return folder.parent / f".{folder.name}.epicore-previous"


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` once it is whole and on the disk."""
    draft = _draft_of(path)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        raise FileError(f"cannot write {path}: {error.strerror or error}") from None
    finally:
        with suppress(OSError):
            draft.unlink()
    _settle(path.parent)


def _settle(path: Path) -> None:
    """New names reach the disk with their folder, where the system lets a folder be opened."""
    with suppress(OSError):
        folder = os.open(path, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def write_bytes(path: Path, data: bytes) -> None:
    with replacing(path) as file:
        file.write(data)


def replace_folder(folder: Path, files: Mapping[str, bytes]) -> None:
    """Writes a folder beside `folder`, and swaps the two once it is whole."""
    draft, previous = _draft_of(folder), previous_of(folder)
    if folder == Path.cwd():
        raise FileError(f"{folder} is the working folder, which cannot be replaced; name one in it")
    try:
        draft.mkdir(parents=True)
        for name, data in files.items():
            with (draft / name).open("xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
        _settle(draft)
        if folder.exists():
            shutil.rmtree(previous, ignore_errors=True)
            folder.rename(previous)
        draft.rename(folder)
    except OSError as error:
        raise FileError(f"cannot write {folder}: {error.strerror or error}") from None
    finally:
        shutil.rmtree(draft, ignore_errors=True)
        with suppress(OSError):
            if not folder.exists():
                previous.rename(folder)
    _settle(folder.parent)
    shutil.rmtree(previous, ignore_errors=True)
