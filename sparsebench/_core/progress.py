"""Messages and progress, on standard error: a bar on a terminal, an occasional line in a log."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta

from sparsebench._core.compiling import COMPILATION

Update = Callable[[int, int], None]
"""Told how much is done, and of how much."""

_LOG_EVERY_SECONDS = 10.0


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


@contextmanager
def progress_bar(title: str, unit: str) -> Iterator[Update]:
    """The estimate leaves out the time spent compiling, unless the unit is seconds, which pass regardless."""
    clock = time.monotonic if unit == "seconds" else COMPILATION.clock
    if not sys.stderr.isatty():
        yield _log_lines(title, unit, clock)
        return
    from rich import progress
    from rich.console import Console

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeElapsedColumn(),
        progress.TimeRemainingColumn(),
        "remaining",
    )
    console = Console(stderr=True)
    with progress.Progress(
        *columns,
        console=console,
        transient=True,
        redirect_stdout=False,
        speed_estimate_period=3600,
        get_time=clock,
    ) as bar:
        task = bar.add_task(title, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


def _log_lines(title: str, unit: str, clock: Callable[[], float]) -> Update:
    began = last = clock()

    def update(done: int, total: int) -> None:
        nonlocal last
        now = clock()
        if 0 < done < total and now - last >= max(_LOG_EVERY_SECONDS, (now - began) / 10):
            remaining = timedelta(seconds=round((now - began) * (total - done) / done))
            say(f"{title}: {done:,} of {total:,} {unit}, about {remaining} remaining")
            last = now

    return update
