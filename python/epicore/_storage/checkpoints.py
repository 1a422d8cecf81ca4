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

from epicore._base.atomic import replacing
from epicore._base.errors import FileError
from epicore._base.paths import read_bytes, resolve
from epicore._runs import editions
from epicore._runs.result import finish, reproduce
from epicore._runs.run import Run
from epicore._runs.scenario import blueprint
from epicore._runs.simulation import Simulation
from epicore._storage import archive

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


def save_checkpoint(run: Run, path: str | os.PathLike[str]) -> None:
    place = resolve(path)
    if place.exists():
        try:
            archive.read_manifest(_reader(place)(archive.MANIFEST), place, (archive.CHECKPOINT,))
        except FileError as error:
            raise FileError(f"will not replace what is there: {error}") from None
    files = archive.pack(archive.CHECKPOINT, run.record(), {"series": finish(run).series}, {})
    with replacing(place) as file, zipfile.ZipFile(file, "w") as bundle:
        for name, data in files.items():
            bundle.writestr(zipfile.ZipInfo(name), data)


def load_simulation(path: str | os.PathLike[str], *, threads: int | None = None) -> Simulation:
    """Opens a checkpoint. That takes as long as the run took to reach it."""
    place = resolve(path)
    record, frames = archive.unpack(_reader(place), place, archive.CHECKPOINT)
    editions.warn_of_save(place, record.edition, blueprint(record.scenario).outline)
    run = reproduce(record, frames["series"], threads)
    return run.blueprint.simulation_class(run)
