"""A progress bar on standard error, shown only on a terminal or in a notebook."""

import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

from epicore._base.part import flag

_QUIET_SECONDS = 0.2


@contextmanager
def progress_bar(shown: bool, label: str, total: int) -> Iterator[Callable[[int], None]]:
    """Yields a function to call with the amount done. Work that is over at once shows no bar."""
    shown, began = flag("progress", shown), time.monotonic()
    updates: list[Callable[[int], None]] = []
    with ExitStack() as stack:

        def report(done: int) -> None:
            if shown and not updates and time.monotonic() - began > _QUIET_SECONDS:
                updates.append(_open(stack, label, total))
            for update in updates:
                update(done)

        yield report


def _open(stack: ExitStack, label: str, total: int) -> Callable[[int], None]:
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    console = Console(stderr=True)
    if not (console.is_terminal or console.is_jupyter):
        return lambda _: None
    columns = *Progress.get_default_columns(), MofNCompleteColumn()
    bar = stack.enter_context(Progress(*columns, console=console, transient=True))
    task = bar.add_task(label, total=total)
    return lambda done: bar.update(task, completed=done)
