"""Writing so that a kill or a full disk leaves what was there before."""

import errno
import os
import re
import secrets
import shutil
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from epicore._base.errors import FileError

# Windows refuses some of these, and takes others for a device, a hidden stream or another name.
_NOT_ON_WINDOWS = re.compile(
    r'[<>:"|?*\x00-\x1f]|[. ]$|^(con|prn|aux|nul|com[1-9]|lpt[1-9]) *(\.|$)', re.IGNORECASE
)
# Seconds to wait for a scanner or an indexer, which opens each new file for a moment.
_PAUSES = (0.01, 0.05, 0.2, 0.5, 1)


def _check_names(path: Path) -> None:
    if sys.platform == "win32":
        for part in (path, *path.parents):
            if _NOT_ON_WINDOWS.search(part.name):
                raise FileError(
                    f"cannot write {path}: Windows does not allow the name {part.name!r}; choose "
                    'one without < > : " | ? * or a last dot or space, and no device such as CON'
                )


def _move(rename: Callable[[Path], object], target: Path) -> None:
    """Windows moves nothing that is open, nor onto it, nor a folder with an open file in it."""
    if sys.platform != "win32":
        rename(target)
        return
    for pause in (0, *_PAUSES):
        time.sleep(pause)
        with suppress(PermissionError):
            rename(target)
            return
    raise OSError("it is read-only, or open in a program; close it there, or choose another name")


def _sync(file: BinaryIO) -> None:
    file.flush()
    try:
        os.fsync(file.fileno())
    except OSError as error:
        # Some shared drives do not offer it.
        if error.errno not in (errno.EINVAL, errno.ENOTSUP):
            raise


def _draft_of(path: Path) -> Path:
    return path.parent / f".{path.name[:50]}.{secrets.token_hex(4)}.part"


def previous_of(folder: Path) -> Path:
    """Where an earlier folder stands for the instant between two renames."""
    return folder.parent / f".{folder.name}.epicore-previous"


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` once it is whole and on the disk."""
    _check_names(path)
    draft = _draft_of(path)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("xb") as file:
            yield file
            _sync(file)
        _move(draft.replace, path)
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
    for name in files:
        _check_names(folder / name)
    draft, previous = _draft_of(folder), previous_of(folder)
    if folder == Path.cwd():
        raise FileError(f"{folder} is the working folder, which cannot be replaced; name one in it")
    try:
        draft.mkdir(parents=True)
        for name, data in files.items():
            with (draft / name).open("xb") as file:
                file.write(data)
                _sync(file)
        _settle(draft)
        if folder.exists():
            shutil.rmtree(previous, ignore_errors=True)
            _move(folder.rename, previous)
        _move(draft.rename, folder)
    except OSError as error:
        raise FileError(f"cannot write {folder}: {error.strerror or error}") from None
    finally:
        shutil.rmtree(draft, ignore_errors=True)
        with suppress(OSError):
            if previous.exists() and not folder.exists():
                _move(previous.rename, folder)
    _settle(folder.parent)
    shutil.rmtree(previous, ignore_errors=True)
