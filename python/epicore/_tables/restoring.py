"""Whether a table comes from a save, which must replay with the rows that it was made with."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_RESTORING = ContextVar("restoring", default=False)


@contextmanager
def restoring() -> Iterator[None]:
    """While a saved scenario is made again, no row is taken for a total or a code."""
    token = _RESTORING.set(True)
    try:
        yield
    finally:
        _RESTORING.reset(token)


def is_restoring() -> bool:
    return _RESTORING.get()
