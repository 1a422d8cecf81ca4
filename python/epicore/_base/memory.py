"""Refusing work that the machine's memory cannot hold, before the system has to kill it."""

import math
import sys
import time
from collections.abc import Callable
from contextlib import suppress

from epicore._base import control_groups
from epicore._base.errors import ParameterError

TRIVIAL_BYTES = 32 * 2**20
_LOOK_SECONDS = 0.1


def available() -> float:
    """Bytes that this process can still have, by the tightest limit that can be read."""
    import psutil

    limits = [math.inf]
    with suppress(OSError):
        limits.append(psutil.virtual_memory().available)
    if sys.platform == "linux":
        import resource

        limits += control_groups.bytes_left()
        for kind, used in ((resource.RLIMIT_AS, "VmSize"), (resource.RLIMIT_DATA, "VmData")):
            if (cap := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
                limits.append(cap - 1024 * control_groups.figures("/proc/self/status").get(used, 0))
    return max(0, min(limits))


def fits(needed: float) -> bool:
    return needed <= TRIVIAL_BYTES or needed <= available()


def check(needed: float, what: str, remedy: str = "") -> None:
    if needed > TRIVIAL_BYTES and needed > (free := available()):
        raise ParameterError(
            f"{what} would need about {needed / 1e9:,.2f} GB of memory, and {free / 1e9:,.2f} GB "
            f"is available{remedy and f'; {remedy}'}"
        )


def watch() -> Callable[[str], None]:
    """A function to call during work whose growth no estimate can foresee.

    It stops the work once less is left than half of what the work has taken.
    """
    looked, most = time.monotonic(), 0.0

    def look(what: str) -> None:
        nonlocal looked, most
        if time.monotonic() - looked > _LOOK_SECONDS:
            looked, free = time.monotonic(), available()
            most = max(most, free)
            if most - free > max(TRIVIAL_BYTES, 2 * free):
                raise ParameterError(
                    f"{what} has taken about {(most - free) / 1e9:,.2f} GB of memory, and only "
                    f"{free / 1e9:,.2f} GB is left; ask for fewer steps, or keep less"
                )

    return look
