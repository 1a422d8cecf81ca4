"""Options and policies that the rest of a scenario leaves without effect."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Literal, NamedTuple

from epicore._base.errors import warn
from epicore._base.part import Part

_MOST_LINES = 10


class Idle(NamedTuple):
    path: str
    text: str
    """What follows the path in the warning: the cause, and a way out."""
    why: Literal["conflict", "late", "zero", "default"] = "conflict"
    """What is late acts if a simulation goes on. A zero may be a comparison's control. A default
    was not asked for, and matters only where a study varies it."""


def unused(part: Part, names: Iterable[str], reason: str, prefix: str = "") -> Iterator[Idle]:
    """Fields of a part on which nothing depends. The reason follows "has no effect"."""
    for name in names:
        is_default = getattr(part, name) == type(part).model_fields[name].default
        yield Idle(
            prefix + name, f"has no effect {reason}", "default" if is_default else "conflict"
        )


def too_late(path: str, step: int, last: int) -> Iterator[Idle]:
    if step > last:
        text = f"never acts: step {step:,} is after the last, {last:,}. Move it, or raise steps"
        yield Idle(path, text, "late")


def asked(found: Iterable[Idle], *excused: str) -> list[str]:
    """The lines of a warning."""
    return [f"{one.path} {one.text}" for one in found if one.why not in ("default", *excused)]


def throughout(points: Iterable[Iterable[Idle]]) -> list[str]:
    """The lines for what acts at none of a study's points."""
    common: dict[str, Idle] | None = None
    for point in points:
        own = {one.path: one for one in point}
        common = {
            path: own[path] if one.why == "default" else one
            for path, one in (own if common is None else common).items()
            if path in own
        }
        if not common:
            break
    return asked((common or {}).values())


def warn_of(lines: Sequence[str]) -> None:
    """One warning for all of them."""
    if lines:
        more = [f"and {len(lines) - _MOST_LINES:,} more"] * (len(lines) > _MOST_LINES)
        warn("\n".join([*lines[:_MOST_LINES], *more]))
