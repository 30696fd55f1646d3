"""Storing workers' results as they arrive, with as many solutions as the store's size limit allows."""

import os
import queue
import shutil
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from sparsebench._core.errors import InputError
from sparsebench.experiment.planning.changes import with_relative_paths
from sparsebench.experiment.trial.task import LateImports, Message, SolveStep, StatefulCall, Task
from sparsebench.store.database import Store
from sparsebench.store.records import Cost, Machine, MetricsUpdate, Row, Solution, Source


class CutOff(NamedTuple):
    """A notice that the scheduler stopped a trial of this cell after ``seconds``. The trial gets no row."""

    key: str
    trial: int
    seconds: float


LIMIT_VARIABLE = "SPARSEBENCH_STORE_GB"
_DEFAULT_GIGABYTES = 1.0
_SMALL_BYTES = 4096
"""A solution up to this size takes about as much space as its row, and is always kept."""
_LARGE_BYTES = 1_000_000
_NOTABLE_BYTES = 250_000_000
"""The run warns at once if one solution exceeds ``_LARGE_BYTES``, or if all would exceed this size."""


class Saver:
    """A buffer between the threads that receive results and one experiment's store.

    Any thread may call ``deliver`` and ``look_up``. Only the thread that opened the store may call ``save``.
    """

    def __init__(self, store: Store, solves: int, say: Callable[[str], None]) -> None:
        self._store, self._solves, self._say = store, solves, say
        self._messages: queue.SimpleQueue[Message | CutOff] = queue.SimpleQueue()
        self._lock = threading.Lock()
        self._machines: list[Machine] = []
        self.stateful_calls: list[StatefulCall] = []
        self._cut_off: dict[tuple[str, int], Cost] = {}
        """The trials that were cut off and have no row yet, by cell key and trial."""
        self._rows_saved = self._not_kept = 0
        self._has_announced = self._has_made_room = False
        half_of_the_disk = store.bytes_used() + shutil.disk_usage(store.path.parent).free // 2
        self._limit = min(store_limit(), half_of_the_disk)
        self._room = self._limit - store.bytes_used()

    def deliver(self, message: Message | CutOff) -> None:
        self._messages.put(message)

    def look_up(self, key: str, trial: int) -> tuple[Solution | None, Mapping[str, object]]:
        """Return a trial's stored solution, and the metrics that its row already has."""
        with self._lock:
            return self._store.solution(key, trial), self._store.stored_metrics(key, trial)

    def save(self) -> int:
        """Store the messages that have arrived, and return the number of rows saved or remeasured so far."""
        if self._messages.empty():
            return self._rows_saved
        rows, updates = [], []
        with self._lock:
            self._room = self._limit - self._store.bytes_used()
            for _ in range(self._messages.qsize()):
                message = self._messages.get()
                if isinstance(message, Row):
                    rows.append(self._apply_size_policy(message))
                    self._cut_off.pop((message.key, message.trial), None)
                elif isinstance(message, MetricsUpdate):
                    updates.append(message)
                elif isinstance(message, CutOff):
                    self._cut_off[message.key, message.trial] = Cost(cut_off=message.seconds)
                elif isinstance(message, StatefulCall):
                    self.stateful_calls.append(message)
                elif isinstance(message, LateImports):
                    files = [Source("code", *each) for each in message.fingerprints.items()]
                    files = with_relative_paths(self._store.path.parent, files)
                    self._store.add_late_imports(message.key, files)
                elif message not in self._machines:  # Every batch reports the machine that it ran on.
                    self._machines.append(message)
                    self._store.add_machine(message)
            if rows or updates:
                self._store.add(rows, updates)
            if self._cut_off:  # The cost of any other trial of the cell has just cleared its mark.
                self._store.add_costs((key, cost) for (key, _), cost in self._cut_off.items())
        # A remeasured row may get several updates, of which only the first has ``starts_remeasuring``.
        self._rows_saved += len(rows) + sum(update.starts_remeasuring for update in updates)
        return self._rows_saved

    def warn_of_dropped_solutions(self) -> None:
        if self._not_kept:
            self._say(
                f"{self._not_kept:,} solutions were not kept, as the store has reached its limit of "
                f"{_format_size(self._limit)}. Their rows are whole, but a new metric will solve them again; "
                f"{LIMIT_VARIABLE} sets the limit"
            )

    def _apply_size_policy(self, row: Row) -> Row:
        """Return the row, without its solution if the store has no room for that."""
        size = row.solution.size if row.solution else 0
        if size > _SMALL_BYTES:
            self._announce_if_large(size)
            if size > self._room and not self._has_made_room:
                self._make_room()
            if size > self._room:
                self._not_kept += 1
                return row._replace(solution=None)
        self._room -= size
        return row

    def _announce_if_large(self, size: int) -> None:
        if not self._has_announced and (size > _LARGE_BYTES or size * self._solves > _NOTABLE_BYTES):
            self._has_announced = True
            self._say(
                f"a solution takes {_format_size(size)}, so {self._solves:,} may take "
                f"{_format_size(size * self._solves)}. They are kept until the store has "
                f"{_format_size(self._limit)}; {LIMIT_VARIABLE} sets that limit"
            )

    def _make_room(self) -> None:
        self._has_made_room, before = True, self._store.bytes_used()
        if dropped := self._store.drop_unused_solutions():
            self._room += before - self._store.bytes_used()
            self._say(f"to make room, {dropped:,} solutions of earlier plans were dropped; their rows stay")


class BatchRecorder:
    """Passes one batch's messages on to a ``Saver``, and records what each solve cost."""

    def __init__(self, saver: Saver, cutoff: float | None) -> None:
        """With a ``cutoff``, a timeout means that the scheduler stopped the step, so it is not stored."""
        self._saver, self._cutoff = saver, cutoff
        self._previous_result_at = time.monotonic()
        self.costs: dict[tuple[str, int], Cost] = {}
        """The cost of each trial that was reached, by cell key and trial. Measuring alone costs nothing."""

    def deliver(self, message: Message) -> None:
        if isinstance(message, Row):
            self._deliver_row(message, self._seconds_waited())
        elif isinstance(message, MetricsUpdate):
            self._deliver_metrics(message, self._seconds_waited())
        else:
            self._saver.deliver(message)

    def record_interruption(self, tasks: Sequence[Task]) -> None:
        """Record the first solve without a result as cut off, since the run ended while it was under way."""
        solves = ((s.key, task.trial) for task in tasks for s in task.steps if isinstance(s, SolveStep))
        if under_way := next((solve for solve in solves if solve not in self.costs), None):
            self._saver.deliver(CutOff(*under_way, self._seconds_waited()))

    def _deliver_row(self, row: Row, waited: float) -> None:
        if self._cutoff and row.status == "timeout":
            self.costs[row.key, row.trial] = Cost(cut_off=self._cutoff)
            self._saver.deliver(CutOff(row.key, row.trial, self._cutoff))
        else:
            # A failure reports no cost. It is charged the whole wait, which may include a new worker.
            self.costs[row.key, row.trial] = cost = row.cost or Cost(trials=1, solve_seconds=waited)
            self._saver.deliver(row if row.cost else row._replace(cost=cost))

    def _deliver_metrics(self, update: MetricsUpdate, waited: float) -> None:
        if (cost := self.costs.setdefault((update.key, update.trial), Cost())).trials:
            measuring = Cost(solve_seconds=update.seconds or waited)
            self.costs[update.key, update.trial] = cost.combined_with(measuring)
        if not (self._cutoff and update.timed_out):  # A later run finds that the metric is missing.
            self._saver.deliver(update)

    def _seconds_waited(self) -> float:
        before, self._previous_result_at = self._previous_result_at, time.monotonic()
        return self._previous_result_at - before


def store_limit() -> float:
    """Return the size in bytes beyond which a store keeps no large solutions."""
    stated = os.environ.get(LIMIT_VARIABLE) or _DEFAULT_GIGABYTES
    try:
        if (gigabytes := float(stated)) >= 0:
            return gigabytes * 1e9
    except ValueError:
        pass
    raise InputError(f"{LIMIT_VARIABLE} must be a number from 0 up, not {stated!r}")


def _format_size(size: float) -> str:
    for unit, name in ((1e9, "GB"), (1e6, "MB")):
        if size >= unit:
            return f"{size / unit:,.1f} {name}"
    return f"{size / 1e3:,.1f} kB"
