"""Small runs that between them use every released option.

`python tests/released.py EDITION` saves them as a new set of fixtures. A case that has been saved
never changes: a new option gets a new case.
"""

import json
import sys
import tempfile
import zipfile
from pathlib import Path
from typing import NamedTuple

import epicore as ec
from released_cases import borders, campuses, migrations, outbreaks, ships
from stored import FIXTURES, SEED, save_run


class Edit(NamedTuple):
    """A call of `set_edge_beta`, in the first half of a run."""

    step: int
    layer: str
    edges: range | None
    beta: float | list[float]


KINDS = outbreaks, borders, ships, campuses, migrations
CASES = {name: case for kind in KINDS for name, case in kind.CASES.items()}
CORRECTED = {name: own for kind in KINDS for name, own in kind.CORRECTED.items()}
"""The names of the corrections since edition 1 that touch each case."""
EDITS = {
    "town-edits": [
        Edit(0, "school", None, 0),
        Edit(4, "community", range(0, 900, 3), [0.5, 4, 9] * 100),
        Edit(15, "school", None, 2),
    ],
    "own-network": [Edit(3, "办公室", range(0, 60, 2), 0)],
    "border-edits": [Edit(2, "cross_community", None, 6), Edit(6, "work", range(200), 0)],
    "ship-edits": [Edit(1, "service", None, 0), Edit(3, "passenger", range(0, 200, 2), 3)],
}
STRATA = {
    "town-options": {"age": [0, 18, 65]},
    "own-network": "team",
    "border-travel": ["region", "purpose"],
    "ship-options": ["deck", "role"],
    "campus-timetable": "group",
    "migration-events": "city",
    "migration-tables": ["origin", "destination"],
}


def archive_of(edition):
    return FIXTURES / f"edition-{edition}" / "runs.zip"


def halfway(name):
    simulation = CASES[name].start(SEED)
    for step, layer, edges, beta in EDITS.get(name, ()):
        simulation.advance(step - simulation.step).set_edge_beta(layer, edges, beta=beta)
    return simulation.advance(CASES[name].steps // 2 - simulation.step)


def study(name, folder=None):
    return ec.ensemble(CASES[name], 2, seed=SEED, by=STRATA.get(name), folder=folder)


def record(path):
    path.parent.mkdir()
    with tempfile.TemporaryDirectory() as scratch, zipfile.ZipFile(path, "w") as bundle:
        folder, added = Path(scratch), {}
        for name in CASES:
            save_run(halfway(name), folder, name)
            before = set(folder.glob("study/runs-*"))
            study(name, folder / "study")
            added[name] = sorted(file.name for file in set(folder.glob("study/runs-*")) - before)
        (folder / "study-files.json").write_text(json.dumps(added, indent=1))
        for file in sorted(filter(Path.is_file, folder.rglob("*"))):
            member = zipfile.ZipInfo(file.relative_to(folder).as_posix())
            bundle.writestr(member, file.read_bytes(), zipfile.ZIP_DEFLATED)


if __name__ == "__main__":
    record(archive_of(int(sys.argv[1])))
