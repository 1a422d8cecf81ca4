"""Refusing work that the machine's memory cannot hold, before the system has to kill it."""

import math
import os
import re
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from epicore._base.errors import ParameterError

_TRIVIAL_BYTES = 32 * 2**20
_LOOK_SECONDS = 0.1
# The limit of a container, and what it uses, in both versions of control groups.
_CONTAINERS = (
    ("memory.max", "memory.stat", "anon"),
    ("memory/memory.limit_in_bytes", "memory/memory.stat", "total_rss"),
)


def _field(path: str | Path, name: str) -> int:
    found = re.search(rf"^{name}:?\s+(\d+)", Path(path).read_text(), re.MULTILINE)
    if not found:
        raise ValueError(name)
    return int(found[1])


def available() -> float:
    """Bytes that this process can still have, by the tightest limit that can be read."""
    limits = [math.inf]
    with suppress(OSError, ValueError, AttributeError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    with suppress(OSError, ValueError):
        limits.append(1024 * _field("/proc/meminfo", "MemAvailable"))
    roots = [Path("/sys/fs/cgroup")]
    with suppress(OSError, IndexError):
        own = Path("/proc/self/cgroup").read_text().split("0::/")[1].split()[0]
        roots += [roots[0] / own, *(roots[0] / parent for parent in Path(own).parents)]
    for root in roots:
        for limit, statistics, used in _CONTAINERS:
            with suppress(OSError, ValueError):
                limits.append(int((root / limit).read_text()) - _field(root / statistics, used))
    with suppress(ImportError, OSError, ValueError):
        import resource

        for kind, used in ((resource.RLIMIT_AS, "VmSize"), (resource.RLIMIT_DATA, "VmData")):
            if (cap := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
                limits.append(cap - 1024 * _field("/proc/self/status", used))
    return max(0, min(limits))


def check(needed: float, what: str) -> None:
    if needed > _TRIVIAL_BYTES and needed > (free := available()):
        raise ParameterError(
            f"{what} would need about {needed / 1e9:,.2f} GB of memory, and {free / 1e9:,.2f} GB "
            "is available"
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
            if most - free > max(_TRIVIAL_BYTES, 2 * free):
                raise ParameterError(
                    f"{what} has taken about {(most - free) / 1e9:,.2f} GB of memory, and only "
                    f"{free / 1e9:,.2f} GB is left; ask for fewer steps, or keep less"
                )

    return look
