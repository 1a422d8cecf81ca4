"""A checkpoint as one zip file.

It holds what decides the run, and not the engine's memory. Loading makes the run again up to its
step, and checks it against the saved series. So the format does not depend on the engine's layout.
"""

import io
import os
import struct
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path

from epicore import _editions
from epicore._atomic import replacing
from epicore._errors import FileError
from epicore._simulation import Simulation
from epicore._storage import archive
from epicore._tables.files import read_bytes, resolve

_DAMAGE = (
    zipfile.BadZipFile,
    KeyError,
    OSError,
    EOFError,
    RuntimeError,
    ValueError,
    OverflowError,
    struct.error,
    zlib.error,
)


def _reader(path: Path) -> Callable[[str], bytes]:
    data = read_bytes(path)

    def read(name: str) -> bytes:
        try:
            with zipfile.ZipFile(io.BytesIO(data)) as file:
                if file.getinfo(name).compress_type != zipfile.ZIP_STORED:
                    raise zipfile.BadZipFile("its files are compressed")
                return file.read(name)
        except _DAMAGE as error:
            raise FileError(f"{path} is damaged, or is not a checkpoint: {error}") from None

    return read


def save_simulation(simulation: Simulation, path: str | os.PathLike[str]) -> None:
    place = resolve(path)
    if place.exists():
        try:
            archive.read_manifest(_reader(place)(archive.MANIFEST), place, (archive.CHECKPOINT,))
        except FileError as error:
            raise FileError(f"will not replace what is there: {error}") from None
    result = simulation._finish()
    files = archive.pack(archive.CHECKPOINT, result._record, {"series": result.series}, {})
    with replacing(place) as file, zipfile.ZipFile(file, "w") as bundle:
        for name, data in files.items():
            bundle.writestr(zipfile.ZipInfo(name), data)


def load_simulation(path: str | os.PathLike[str], *, threads: int | None = None) -> Simulation:
    """Opens a checkpoint. That takes as long as the run took to reach it."""
    place = resolve(path)
    record, frames = archive.unpack(_reader(place), place, archive.CHECKPOINT)
    _editions.warn_of_save(place, record.edition, record.scenario._outline)
    return record.replay(threads, frames["series"])  # type: ignore[no-any-return]
