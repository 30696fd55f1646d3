"""Storing workers' answers as they arrive, with as many of their solutions as the size policy allows."""

import os
import queue
import shutil
import threading
from collections.abc import Callable, Mapping
from typing import NamedTuple

from sparsebench._core.errors import InputError
from sparsebench.experiment.planning.changes import seen_from
from sparsebench.experiment.trial.task import AfterOtherCalls, Imported
from sparsebench.store.database import Store
from sparsebench.store.records import Cost, Machine, Remeasured, Row, Solution, Source


class CutOff(NamedTuple):
    """A trial of this key made way for others after so many seconds. It has no row."""

    key: str
    seconds: float


Arrival = Row | Remeasured | Machine | Imported | AfterOtherCalls | CutOff

LIMIT_VARIABLE = "SPARSEBENCH_STORE_GB"
_DEFAULT_GIGABYTES = 1.0
_SMALL_BYTES = 4096
"""A solution up to this size costs about what its row does, and is always kept."""
_LARGE_BYTES = 1_000_000
_NOTABLE_BYTES = 250_000_000
"""A run says so at once if one solution is large, or if all would together be notable."""


class Saver:
    """``deliver``, ``is_behind`` and ``look_up`` are for any thread, and the rest for the store's."""

    def __init__(self, store: Store, solves: int, say: Callable[[str], None]) -> None:
        self._store, self._solves, self._say = store, solves, say
        self._arrivals: queue.SimpleQueue[Arrival] = queue.SimpleQueue()
        self._lock = threading.Lock()
        self._machines: list[Machine] = []
        self.after_other_calls: list[AfterOtherCalls] = []
        self._done = self._not_kept = 0
        self._announced = self._made_room = False
        half_of_the_disk = store.bytes_used() + shutil.disk_usage(store.path.parent).free // 2
        self._limit = min(store_limit(), half_of_the_disk)
        self._room = self._limit - store.bytes_used()

    def deliver(self, arrival: Arrival) -> None:
        self._arrivals.put(arrival)

    def is_behind(self) -> bool:
        """Whether something that has arrived is not stored yet."""
        with self._lock:
            return not self._arrivals.empty()

    def look_up(self, key: str, trial: int) -> tuple[Solution | None, Mapping[str, object]]:
        with self._lock:
            return self._store.solution(key, trial), self._store.measured(key, trial)

    def save(self) -> int:
        """Store what has arrived, in one transaction, and give the number of rows so far."""
        if self._arrivals.empty():
            return self._done
        rows, updates, cuts = [], [], []
        with self._lock:
            self._room = self._limit - self._store.bytes_used()
            for _ in range(self._arrivals.qsize()):
                arrival = self._arrivals.get()
                if isinstance(arrival, Row):
                    rows.append(self._within_policy(arrival))
                elif isinstance(arrival, Remeasured):
                    updates.append(arrival)
                elif isinstance(arrival, CutOff):
                    cuts.append((arrival.key, Cost(cut_off=arrival.seconds)))
                elif isinstance(arrival, AfterOtherCalls):
                    self.after_other_calls.append(arrival)
                elif isinstance(arrival, Imported):
                    files = [Source("code", *each) for each in arrival.fingerprints.items()]
                    self._store.add_late_imports(arrival.key, seen_from(self._store.path.parent, files))
                elif arrival not in self._machines:
                    self._machines.append(arrival)
                    self._store.add_machine(arrival)
            if rows or updates:
                self._store.add(rows, updates)
            if cuts:
                self._store.add_costs(cuts)
        self._done += len(rows) + sum(update.starts_afresh for update in updates)
        return self._done

    def finish(self) -> None:
        if self._not_kept:
            self._say(
                f"{self._not_kept:,} solutions were not kept, as the store has reached its limit of "
                f"{_size(self._limit)}. Their rows are whole, but a new metric will solve them again; "
                f"{LIMIT_VARIABLE} sets the limit"
            )

    def _within_policy(self, row: Row) -> Row:
        size = row.solution.size if row.solution else 0
        if size > _SMALL_BYTES:
            self._announce(size)
            if size > self._room and not self._made_room:
                self._make_room()
            if size > self._room:
                self._not_kept += 1
                return row._replace(solution=None)
        self._room -= size
        return row

    def _announce(self, size: int) -> None:
        if not self._announced and (size > _LARGE_BYTES or size * self._solves > _NOTABLE_BYTES):
            self._announced = True
            self._say(
                f"a solution takes {_size(size)}, so {self._solves:,} may take {_size(size * self._solves)}. "
                f"They are kept until the store has {_size(self._limit)}; {LIMIT_VARIABLE} sets that limit"
            )

    def _make_room(self) -> None:
        self._made_room, before = True, self._store.bytes_used()
        if dropped := self._store.drop_unshown_solutions():
            self._room += before - self._store.bytes_used()
            self._say(f"to make room, {dropped:,} solutions of earlier plans were dropped; their rows stay")


def store_limit() -> float:
    stated = os.environ.get(LIMIT_VARIABLE) or _DEFAULT_GIGABYTES
    try:
        if (gigabytes := float(stated)) >= 0:
            return gigabytes * 1e9
    except ValueError:
        pass
    raise InputError(f"{LIMIT_VARIABLE} must be a number from 0 up, not {stated!r}")


def _size(size: float) -> str:
    unit, name = next((pair for pair in ((1e9, "GB"), (1e6, "MB")) if size >= pair[0]), (1e3, "kB"))
    return f"{size / unit:,.1f} {name}"
