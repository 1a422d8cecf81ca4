"""The rules that have been corrected, and what that means for older saves.

A save is replayed from its seed, so it keeps the edition that made it. The engine knows nothing of
editions: a former rule is an option `before_NAME` of the part of a plan that has the rule.
"""

import json
import warnings
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

Spec = dict[str, Any]
"""A plan's JSON, or a part of it."""

FIRST = 1
"""The edition of a save that names none."""


class Correction(NamedTuple):
    edition: int
    name: str
    sentence: str
    parts: Callable[[Spec], Sequence[Spec]]
    """The parts of a plan whose runs it can change."""


CORRECTIONS: tuple[Correction, ...] = ()


def latest() -> int:
    return max((correction.edition for correction in CORRECTIONS), default=FIRST)


def touching(spec: Spec, edition: int = FIRST) -> list[Correction]:
    """The corrections since an edition that would change the runs of a plan."""
    return [one for one in CORRECTIONS if one.edition > edition and one.parts(spec)]


def as_of(edition: int, text: str) -> str:
    """A plan that asks for the rules of an edition."""
    if edition >= latest():
        return text
    spec = json.loads(text)
    for correction in touching(spec, edition):
        for part in correction.parts(spec):
            part[f"before_{correction.name}"] = True
    return json.dumps(spec)


def filings(text: str) -> Iterator[tuple[str, list[Correction]]]:
    """The labels under which studies have filed a plan's runs, from the present one back.

    Each comes with the corrections that its runs lack.
    """
    corrections = touching(json.loads(text))
    for edition in sorted({FIRST, *(one.edition for one in corrections)}, reverse=True):
        names = sorted(one.name for one in corrections if one.edition <= edition)
        # The first release filed runs under its version.
        yield " ".join(["0.1.0", *names]), [one for one in corrections if one.edition > edition]


def warn_of_save(path: Path, edition: int, spec: Callable[[], Spec]) -> None:
    """Tells whoever opens a save which corrections it goes on without."""
    if edition < latest() and (corrections := touching(spec(), edition)):
        message = (
            f"{path} keeps the rules of edition {edition}, which made it. Run its scenario anew "
            f"for these corrections:{_listed(corrections)}"
        )
        warnings.warn(message, stacklevel=3)


def warn_of_folder(folder: Path, corrections: Sequence[Correction]) -> None:
    message = f"runs in {folder} are made again, with these corrections:{_listed(corrections)}"
    warnings.warn(message, stacklevel=2)


def _listed(corrections: Sequence[Correction]) -> str:
    return "".join(f"\n- {one.name}: {one.sentence}" for one in corrections)
