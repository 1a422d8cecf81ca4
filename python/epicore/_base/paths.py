"""Users' paths, and the bytes at them."""

import io
import os
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from epicore._base import limits
from epicore._base.errors import FileError

_FOLDER: ContextVar[Path] = ContextVar("folder", default=Path())


@contextmanager
def relative_to(folder: Path) -> Iterator[None]:
    """Makes relative paths start from `folder`, while a scenario file in it is read."""
    token = _FOLDER.set(folder)
    try:
        yield
    finally:
        _FOLDER.reset(token)


def resolve(path: str | os.PathLike[str]) -> Path:
    """An absolute path. One written on Windows is understood elsewhere too."""
    try:
        # Elsewhere, all that follows a tilde and a backslash would be taken for a user's name.
        full = _FOLDER.get() / Path(re.sub(r"^~\\", "~/", os.fspath(path))).expanduser()
        if "\\" in str(path) and not full.exists():
            full = _FOLDER.get() / Path(str(path).replace("\\", "/")).expanduser()
        return full.resolve()
    except (OSError, ValueError, RuntimeError) as error:
        raise FileError(f"{str(path)[:200]!r} is not a usable path: {error}") from None


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return bounded(file, path)
    except OSError as error:
        # Windows says of a folder that permission is denied.
        cause = "Is a directory" if os.path.isdir(path) else error.strerror or error  # noqa: PTH112
        raise FileError(f"cannot read {path}: {cause}") from None


def bounded(stream: io.BufferedIOBase | zipfile.ZipExtFile, path: Path) -> bytes:
    buffer = io.BytesIO()
    while chunk := stream.read(1 << 24):
        buffer.write(chunk)
        if buffer.tell() > limits.MAX_UNPACKED_BYTES:
            raise FileError(f"{path} unpacks to more than {limits.MAX_UNPACKED_BYTES:,} bytes")
    return buffer.getvalue()
