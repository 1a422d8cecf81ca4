"""The errors that bad input raises, and the wording that they share."""

import difflib
import importlib
import inspect
import reprlib
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from types import ModuleType
from typing import Any


class InputError(ValueError):
    """Something given to epicore is wrong. The message says what, and what is allowed."""

    __module__ = "epicore"


class ParameterError(InputError):
    """A value in a scenario or a call is wrong."""

    __module__ = "epicore"

    def __init__(self, message: str) -> None:
        super().__init__(message)
        self._problems = [("", f": {message}")]


class FrozenError(ParameterError, AttributeError):
    """An attribute was assigned that cannot change."""


Problem = tuple[str, str]
"""A dotted path, to which enclosing parts add their own, and the text that follows it."""


def problems_of(error: ParameterError) -> list[Problem]:
    return error._problems  # noqa: SLF001


def from_problems(problems: list[Problem]) -> ParameterError:
    error = ParameterError("\n".join((path + text).lstrip(":= ") for path, text in problems))
    problems_of(error)[:] = problems
    return error


def under(prefix: str, error: ParameterError) -> ParameterError:
    """The error as the part that encloses its value reports it."""
    return from_problems(
        [(f"{prefix}.{path}".strip("."), text) for path, text in problems_of(error)]
    )


class FileError(InputError):
    """A file cannot be read or written."""

    __module__ = "epicore"


class TableError(InputError):
    """A table has a wrong or an ambiguous column or cell."""

    __module__ = "epicore"


class RunError(InputError):
    """A run of a study failed. It can be made again from its `seed` and its `values`."""

    __module__ = "epicore"

    def __init__(self, cause: str, run: int, seed: int, values: Mapping[str, object]) -> None:
        self.cause, self.run, self.seed, self.values = cause, run, seed, dict(values)
        where = "".join(f", {name} = {brief(value)}" for name, value in values.items())
        super().__init__(f"the run with seed {seed}{where} failed: {cause}")

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.cause, self.run, self.seed, self.values)


_INNER = ("epicore", "pydantic", "contextlib", "functools")
_REPR = reprlib.Repr()
_REPR.maxstring = _REPR.maxother = 100


def brief(value: object) -> str:
    """A repr that fits in a message."""
    return _REPR.repr(value)


def invalid(field: str, value: object, allowed: str) -> ParameterError:
    return from_problems([(field, f" = {brief(value)}: must be {allowed}")])


def unknown(kind: str, name: object, known: Iterable[object]) -> str:
    """Says that a name is unknown, with the nearest known one and the choices."""
    names = [str(other) for other in known]
    by_case = {other.casefold(): other for other in names}
    near = difflib.get_close_matches(str(name).casefold(), by_case, n=1)
    hint = f"; did you mean {by_case[near[0]]!r}?" if near else "."
    choices = ", ".join(names[:30]) + (", ..." if len(names) > 30 else "")
    listed = (
        f"Choose from: {choices}" if names else "There are none, so leave it out or add it first"
    )
    return f"unknown {kind} {brief(name)}{hint} {listed}"


_said: ContextVar[tuple[set[str], bool] | None] = ContextVar("said", default=None)


@contextmanager
def warning_once(*, silent: bool = False) -> Iterator[None]:
    """Within it, no warning comes twice. A silent one only notes them, for one that encloses it."""
    said, was_silent = _said.get() or (set(), False)
    token = _said.set((said, silent or was_silent))
    try:
        yield
    finally:
        _said.reset(token)


def warn(message: str) -> None:
    """Warns at the user's own line, however deep the call."""
    said, silent = _said.get() or (set(), False)
    is_repeat = message in said
    said.add(message)
    if silent or is_repeat:
        return
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in _INNER:
        level, frame = level + 1, frame.f_back
    warnings.warn(message, stacklevel=level)


def require(module: str, extra: str) -> ModuleType:
    """Imports an optional dependency, or names the extra that brings it."""
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        raise ImportError(
            f"this needs {module}, which comes with the extra {extra!r}: "
            f"in a checkout of epicore, run pip install '.[{extra}]'"
        ) from error
