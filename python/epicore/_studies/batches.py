"""Runs in the engine's threads, and their series as frames."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from epicore._base import engine
from epicore._runs.plan import Plan

ARM = "\0arm"
"""The column that numbers a study's scenarios, named so that no user's column can be."""

Task = tuple[int, list[int]]
"""A seed, and the arms to run on it."""


class Job(NamedTuple):
    plan: Plan
    request: str
    keys: tuple[str, ...]
    """The columns that tell the groups of a step apart."""


class Batch(NamedTuple):
    frames: list[pl.DataFrame]
    """Series with `ARM` and `seed`; runs with the same columns share a frame."""
    runs: int
    failures: list[tuple[int, int, str]]
    """Each with its arm, its seed and the cause."""
    notices: Sequence[tuple[int, int, str]] = ()
    """Likewise, of runs that finished with something to warn of."""


def run_here(jobs: dict[int, Job], tasks: Sequence[Task], threads: int | None) -> Iterator[Batch]:
    arms = list(jobs)
    place = {arm: at for at, arm in enumerate(arms)}
    study = engine.Study(
        [(job.plan.model(), job.request) for job in jobs.values()],
        [(seed, [place[arm] for arm in own]) for seed, own in tasks],
        threads,
    )
    try:
        while (finished := study.collect()) is not None:
            alike: dict[Any, list[Any]] = {}
            failures, notices = [], []
            for at, seed, series, cause in finished:
                if series is None:
                    failures.append((arms[at], seed, str(cause)))
                else:
                    notices += [(arms[at], seed, cause)] if cause else []
                    groups, names, values = series
                    kind = jobs[arms[at]].keys, tuple(map(tuple, groups)), tuple(names)
                    alike.setdefault(kind, []).append((arms[at], seed, values))
            frames = [
                _frame(keys, groups, names, runs) for (keys, groups, names), runs in alike.items()
            ]
            yield Batch(frames, len(finished) - len(failures), failures, notices)
    finally:
        study.cancel()


def _frame(keys: tuple[str, ...], groups: Any, names: tuple[str, ...], runs: Any) -> pl.DataFrame:
    """Floats throughout; the scenario knows which columns are counts."""
    arms, seeds, values = zip(*runs, strict=True)
    tables = [flat.reshape(len(names), -1) for flat in values]
    heights = np.array([table.shape[1] for table in tables])
    rows = np.arange(heights.sum()) - np.repeat(heights.cumsum() - heights, heights)
    columns: dict[str, Any] = {
        ARM: np.repeat(arms, heights),
        "seed": np.repeat(seeds, heights),
        "step": rows // len(groups),
    }
    for key, labels in zip(keys, zip(*groups, strict=True), strict=True):
        columns[key] = pl.Series(labels, strict=False).gather(rows % len(groups))
    return pl.DataFrame(columns | dict(zip(names, np.hstack(tables), strict=True)))
