"""The inner side of a simulation or a result."""

import copy
from typing import Self

from epicore._base import engine, memory
from epicore._base.limits import MAX_STEPS
from epicore._base.part import whole
from epicore._base.progress import progress_bar
from epicore._runs.record import Edit, Record
from epicore._runs.scenario import Blueprint, blueprint


class Run:
    """The engine's run of a scenario, and all that has decided it."""

    def __init__(
        self,
        blueprint: Blueprint,
        seed: int,
        edition: int,
        core: engine.Simulation | engine.Migration,
    ) -> None:
        self.blueprint, self.seed, self.edition, self.core = blueprint, seed, edition, core
        self.edits: tuple[Edit, ...] = ()

    @property
    def step(self) -> int:
        return self.core.step

    def advance(self, steps: int | None = None, *, progress: bool = False) -> None:
        scenario, core, first = self.blueprint.scenario, self.core, self.step
        if steps is None:
            steps = max(0, scenario.steps - first)
        until = first + whole("steps", steps, 0, MAX_STEPS - first)
        if until > scenario.steps:
            blueprint(scenario.replace(steps=until)).check_memory()
        watch = memory.watch()
        with progress_bar(progress, "Steps", until - first) as report:
            while core.step < until and not core.stopped:
                watch(f"by step {core.step}, this run")
                core.advance(until)
                report(core.step - first)

    def redo(self, edit: Edit) -> None:
        """Goes on to the step of an edit, and makes it."""
        raise NotImplementedError

    def fork(self) -> Self:
        other = copy.copy(self)
        other.core = self.core.fork()
        return other

    def record(self) -> Record:
        scenario, stopped = self.blueprint.scenario, self.core.stopped
        return Record(scenario, self.seed, self.step, self.edition, self.edits, stopped)


def replay(record: Record, threads: int | None = None) -> Run:
    run = blueprint(record.scenario).start(record.seed, threads, record.edition)
    for edit in record.edits:
        run.redo(edit)
    run.advance(record.steps - run.step)
    return run
