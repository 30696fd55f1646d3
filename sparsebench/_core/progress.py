"""Messages and progress, on standard error: a bar on a terminal, an occasional line in a log."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta

Update = Callable[[int, int], None]
"""Told how much is done, and of how much."""

_LOG_EVERY_SECONDS = 10.0


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


@contextmanager
def progress_bar(title: str, unit: str) -> Iterator[Update]:
    if not sys.stderr.isatty():
        yield _log_lines(title, unit)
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
        *columns, console=console, transient=True, redirect_stdout=False, speed_estimate_period=3600
    ) as bar:
        task = bar.add_task(title, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


def _log_lines(title: str, unit: str) -> Update:
    began = last = time.monotonic()

    def update(done: int, total: int) -> None:
        nonlocal last
        now = time.monotonic()
        if 0 < done < total and now - last >= max(_LOG_EVERY_SECONDS, (now - began) / 10):
            remaining = timedelta(seconds=round((now - began) * (total - done) / done))
            say(f"{title}: {done:,} of {total:,} {unit}, about {remaining} remaining")
            last = now

    return update
