"""Runs on a Dask cluster. This module is imported only when a client is given."""

import math
import secrets
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from distributed import WorkerPlugin, as_completed

from epicore._people.network import Network, roster_of
from epicore._studies.batches import Batch, Job, Task, run_here

_MOST_RUNS_A_TASK = 200

_NETWORKS: dict[str, Network] = {}
"""On a worker, the networks of the studies under way."""


class _Delivery(WorkerPlugin):
    """Dask hands a plugin to each worker once, also to one that joins or restarts later."""

    def __init__(self, name: str, network: Network) -> None:
        self.name, self.network = name, network

    def setup(self, worker: Any) -> None:
        _NETWORKS[self.name] = self.network

    def teardown(self, worker: Any) -> None:
        _NETWORKS.pop(self.name, None)


class _Work:
    """Opaque to Dask, which would otherwise search lists and tuples for tasks."""

    def __init__(self, jobs: dict[int, tuple[Job, list[str]]], tasks: Sequence[Task]) -> None:
        self.jobs, self.tasks = jobs, tasks


def _run(work: _Work) -> list[Batch]:
    jobs = {
        arm: job._replace(plan=replace(job.plan, networks=tuple(map(_NETWORKS.__getitem__, names))))
        for arm, (job, names) in work.jobs.items()
    }
    return list(run_here(jobs, work.tasks, threads=1))


class Cluster:
    def __init__(self, client: Any) -> None:
        self.client = client
        self._delivered: dict[str, str] = {}

    @property
    def threads(self) -> int:
        return max(1, sum(self.client.nthreads().values()))

    def run(self, jobs: dict[int, Job], tasks: Sequence[Task]) -> Iterator[Batch]:
        self._withdraw(
            keep={roster_of(n).digest for job in jobs.values() for n in job.plan.networks}
        )
        light = {
            arm: (
                job._replace(plan=replace(job.plan, networks=())),
                list(map(self._deliver, job.plan.networks)),
            )
            for arm, job in jobs.items()
        }
        most = max(1, _MOST_RUNS_A_TASK // len(tasks[0][1]))
        size = min(most, math.ceil(len(tasks) / (8 * self.threads)))
        shares = [tasks[first : first + size] for first in range(0, len(tasks), size)]
        works = [_Work({arm: light[arm] for _, own in s for arm in own}, s) for s in shares]
        pending = set(self.client.map(_run, works, pure=False))
        try:
            for future in as_completed(pending, loop=self.client.loop):  # type: ignore[no-untyped-call]
                yield from future.result()
                pending.remove(future)
                future.release()
        finally:
            self.client.cancel(list(pending))

    def _deliver(self, network: Network) -> str:
        if roster_of(network).digest not in self._delivered:
            name = f"epicore-network-{secrets.token_hex(8)}"
            self.client.register_plugin(_Delivery(name, network), name=name)
            self._delivered[roster_of(network).digest] = name
        return self._delivered[roster_of(network).digest]

    def _withdraw(self, keep: set[str]) -> None:
        for digest in self._delivered.keys() - keep:
            # A worker that has just died has nothing left to free.
            with suppress(OSError, ValueError, KeyError):
                self.client.unregister_worker_plugin(self._delivered.pop(digest))

    def close(self) -> None:
        self._withdraw(keep=set())
