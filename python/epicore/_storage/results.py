"""A result as a folder."""

import os
from collections.abc import Mapping
from pathlib import Path

from epicore._base.atomic import previous_of, replace_folder
from epicore._base.errors import FileError
from epicore._base.paths import read_bytes, resolve
from epicore._runs import editions
from epicore._runs.result import Result, frames_of, record_of
from epicore._runs.scenario import blueprint
from epicore._storage import archive
from epicore._storage.litter import contents


def check_own(folder: Path, kinds: tuple[str, ...] = (archive.RESULT, archive.REPORT)) -> None:
    """Refuses a place that holds anything but an earlier save."""
    if not folder.exists():
        return
    if not folder.is_dir():
        raise FileError(f"{folder} is a file; choose a new folder")
    names = contents(folder)
    if archive.MANIFEST in names:
        manifest = archive.read_manifest(read_bytes(folder / archive.MANIFEST), folder, kinds)
        names -= {archive.MANIFEST}
        names -= {
            name
            for name, digest in (manifest["files"] | manifest["extras"]).items()
            if archive.holds(folder / name, digest)
        }
    if names:
        raise FileError(
            f"{folder} holds {min(names)!r}, which epicore did not write or which has changed; "
            "choose a new folder"
        )


def save_result(
    result: Result, folder: str | os.PathLike[str], extras: Mapping[str, bytes] | None = None
) -> None:
    path = resolve(folder)
    check_own(path)
    replace_folder(
        path, archive.pack(archive.RESULT, record_of(result), frames_of(result), extras or {})
    )


def load_result(folder: str | os.PathLike[str]) -> Result:
    """Opens what a result's `save` wrote."""
    path = resolve(folder)
    if not path.exists() and previous_of(path).is_dir():
        path = previous_of(path)
    if not (path / archive.MANIFEST).is_file():
        hint = "; load_simulation opens a checkpoint" if path.is_file() else ""
        raise FileError(f"{path} is not a folder with a saved result{hint}")
    record, frames = archive.unpack(lambda name: read_bytes(path / name), path, archive.RESULT)
    editions.warn_of_save(path, record.edition, blueprint(record.scenario).outline)
    return blueprint(record.scenario).result_class(
        record, {k: v for k, v in frames.items() if k[0] != "_"}
    )
