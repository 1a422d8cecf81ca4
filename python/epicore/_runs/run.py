"""The inner side of a simulation or a result."""

import copy
from typing import Self

from epicore._base import engine, memory
from epicore._base.errors import warn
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
        self._has_warned = False

    @property
    def step(self) -> int:
        return self.core.step

    @property
    def notice(self) -> str | None:
        """What the engine has found so far that the user should be warned of."""
        return self.core.notice

    def advance(self, steps: int | None = None, *, progress: bool = False) -> None:
        if self.core.stopped and steps:
            warn(
                f"this run ended in step {self.step:,}, as it was stable, and takes no more steps. "
                "Leave stability out to go on"
            )
        self.warn_of_notice()
        self.take_steps(steps, progress=progress)
        self.warn_of_notice()

    def warn_of_notice(self) -> None:
        if not self._has_warned and (notice := self.notice):
            self._has_warned = True
            warn(self.blueprint.warning(notice))

    def take_steps(self, steps: int | None, *, progress: bool = False) -> None:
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
    """It gives no warning, since the run gave its own when it was first made."""
    run = blueprint(record.scenario).start(record.seed, threads, record.edition)
    for edit in record.edits:
        run.redo(edit)
    run.take_steps(record.steps - run.step)
    return run
