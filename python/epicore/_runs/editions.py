"""The rules that have been corrected, and what that means for older saves.

A save is replayed from its seed, so it keeps the edition that made it. The engine knows nothing of
editions: a former rule is an option `before_NAME` of the part of a plan that has the rule.
"""

import json
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from epicore._base.errors import warn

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


def _habitats(spec: Spec, kind: str) -> list[Spec]:
    homes = (region["network"] for region in spec.get("regions", ()))
    return [home[kind] for home in homes if kind in home]


def _rules(spec: Spec, kind: str) -> list[Spec]:
    return [policy["rule"][kind] for policy in spec.get("policies", ()) if kind in policy["rule"]]


def _wards_with_a_rate(spec: Spec) -> list[Spec]:
    wards = (grid["ward"] or {} for grid in _habitats(spec, "grid"))
    return [ward for ward in wards if ward.get("rate")]


def _wills_without_walking(spec: Spec) -> list[Spec]:
    return [g for g in _habitats(spec, "grid") if "will" in g and g["movement"] != "random_walk"]


def _routed_grids(spec: Spec) -> list[Spec]:
    def is_routed(grid: Spec) -> bool:
        drawn = grid["routing"] and grid["attractors"] and grid["movement"] == "random_walk"
        return bool(drawn or (grid["ward"] and "rate" not in grid["ward"]))

    return [grid for grid in _habitats(spec, "grid") if is_routed(grid)]


def _responses(spec: Spec) -> list[Spec]:
    responses = (decks.get("response") for decks in _habitats(spec, "decks"))
    return [one for one in responses if one and one["active"] != [None, None]]


def _undocumented_imports(spec: Spec) -> list[Spec]:
    if not any("community" in region["weights"] for region in spec.get("regions", ())):
        return []
    return [rule for rule in _rules(spec, "importation") if rule["undocumented"]]


def _imports_among_the_immune(spec: Spec) -> list[Spec]:
    if not (imports := _rules(spec, "importation")):
        return []
    vaccines = _rules(spec, "vaccination")
    doses = [one["first"] for one in vaccines] + [v["second"][1] for v in vaccines if v["second"]]
    factors = [*spec["disease"]["susceptibility"], *(d["susceptibility_factor"] for d in doses)]
    return imports if 0 in factors else []


def _stability(spec: Spec) -> list[Spec]:
    return [spec] if spec.get("stability") and len(spec["groups"]) > 1 else []


def _retry_by_priority(spec: Spec) -> list[Spec]:
    if not (spec.get("retry") and any(group["tier"] for group in spec["groups"])):
        return []
    limited = any(capacity is not None for capacity in spec["capacities"])
    return [spec] if limited or any(event["factor"] is None for event in spec["events"]) else []


CORRECTIONS: tuple[Correction, ...] = (
    Correction(
        2,
        "ward_rate",
        "A case transmits for 1 / rate steps on average before the ward, and not for one less.",
        _wards_with_a_rate,
    ),
    Correction(
        2,
        "will_needs_walking",
        "Individual will moves nobody who is fixed, and the well mixed only from where they land.",
        _wills_without_walking,
    ),
    Correction(
        2,
        "straight_routes",
        "A routed walk goes straight between corners, and passes the walls that shut a ward in.",
        _routed_grids,
    ),
    Correction(
        2,
        "response_links",
        "Those whom a response stops lose their links across decks, and the dead stay in place.",
        _responses,
    ),
    Correction(
        2,
        "undocumented_contacts",
        "Undocumented imports meet only the community.",
        _undocumented_imports,
    ),
    Correction(
        2,
        "immune_imports",
        "Importation passes over those who cannot be infected.",
        _imports_among_the_immune,
    ),
    Correction(
        2,
        "stable_groups",
        "Migration is stable only when every group is, in every city.",
        _stability,
    ),
    Correction(
        2,
        "retry_priority",
        "A refused group tries other cities before any lower group enters them.",
        _retry_by_priority,
    ),
)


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
        warn(message)


def warn_of_folder(folder: Path, corrections: Sequence[Correction]) -> None:
    message = f"runs in {folder} are made again, with these corrections:{_listed(corrections)}"
    warn(message)


def _listed(corrections: Sequence[Correction]) -> str:
    return "".join(f"\n- {one.name}: {one.sentence}" for one in corrections)
