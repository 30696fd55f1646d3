"""Workers under supervision: whatever a solver does, each planned trial ends as exactly one row."""

import socket
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Self

from sparsebench._errors import InputError
from sparsebench.experiment.execution.process import Died, Worker
from sparsebench.experiment.trial.task import Probe, Signal, Task
from sparsebench.solvers.api import SOLVERS
from sparsebench.store.records import Row

Sink = Callable[[Row], None]

# A solver that yields is stopped by the driver at the limit; this is how long it gets to do so.
_GRACE_SECONDS = 0.5
_IMPORT_SECONDS, _LEAST_IMPORT_SECONDS = 120.0, 30.0


class Closed(Exception):
    """The pool was closed under a running task, whose unfinished trials get no row."""


class Pool:
    """Lends each calling thread a worker process, and replaces those that die."""

    def __init__(self, *started: Worker) -> None:
        self._lock = threading.Lock()
        self._idle = list(started)
        self._busy: set[Worker] = set()
        self._closed = False
        self._probed: Path | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for worker in self._busy:
                worker.interrupt()
        self.retire_idle()

    def retire_idle(self) -> None:
        with self._lock:
            idle, self._idle = self._idle, []
        for worker in idle:
            worker.close()

    def probe(self, probe: Probe, timeout: float | None = None) -> list[Path]:
        """Import a user's file and check its options. Gives the users' files that this imported."""
        limit = _IMPORT_SECONDS if timeout is None else timeout + _LEAST_IMPORT_SECONDS
        if probe.component.code and self._probed not in (None, probe.component.code.file):
            self.retire_idle()  # what another file imported is not this one's
        self._probed = probe.component.code.file if probe.component.code else None
        worker = self._borrow()
        try:
            worker.send(probe)
            answer = worker.receive(limit)
        except (Died, TimeoutError) as failure:
            self._discard(worker)
            raise InputError(
                f"importing the file failed: {str(failure) or f'no end after {limit:g} s'}"
            ) from None
        except BaseException:
            self._discard(worker)
            raise
        self._give_back(worker)
        if isinstance(answer, InputError):
            raise answer
        return answer

    def run(self, task: Task, sink: Sink) -> None:
        fresh = False
        while task.methods:
            worker = self._borrow(fresh=fresh)
            done, generated, failure = self._attempt(worker, task, sink)
            task = task.after(done)
            if failure is None:
                return
            # It may have died idle, or of damage that another solver did. A new worker settles that.
            others = worker.guests - {task.methods[0][1].solver.name}
            doubtful = isinstance(failure, Died) and (
                bool(others) and not failure.was_killed if generated else not fresh
            )
            if not doubtful:
                blamed = task.methods[:1] if generated else task.methods
                for key, _ in blamed:
                    sink(_failure_row(key, task, failure, generated))
                task = task.after(len(blamed))
            fresh = True

    def _attempt(self, worker: Worker, task: Task, sink: Sink) -> tuple[int, bool, Exception | None]:
        """How many rows came, whether the instance was made, and what ended the worker if anything did."""
        done, generated, patience = 0, False, None
        try:
            worker.send(task)
            while done < len(task.methods):
                message = worker.receive(patience)
                patience = (task.timeout or 0) + _GRACE_SECONDS if message is Signal.CLOCK_STARTED else None
                generated = generated or message is Signal.GENERATED
                if isinstance(message, Row):
                    sink(message)
                    if (solver := task.methods[done][1].solver).is_foreign(SOLVERS):
                        worker.guests.add(solver.name)
                    done += 1
        except (Died, TimeoutError) as failure:
            self._discard(worker)
            if self._closed:
                raise Closed from None
            return done, generated, failure
        self._give_back(worker)
        return done, generated, None

    def _borrow(self, *, fresh: bool = False) -> Worker:
        with self._lock:
            if self._closed:
                raise Closed
            worker = self._idle.pop() if self._idle and not fresh else Worker()
            self._busy.add(worker)
        return worker

    def _give_back(self, worker: Worker) -> None:
        with self._lock:
            self._busy.remove(worker)
            self._idle.append(worker)
        if self._closed:
            self.retire_idle()

    def _discard(self, worker: Worker) -> None:
        with self._lock:
            self._busy.remove(worker)
        worker.close()


def _failure_row(key: str, task: Task, failure: Exception, generated: bool) -> Row:
    stage = "" if generated else " while generating the instance"
    row = Row(key, task.trial, "crashed", message=f"{failure}{stage}", host=socket.gethostname())
    if isinstance(failure, Died):
        return row
    return row._replace(
        status="timeout", seconds=task.timeout, message=f"stopped after {task.timeout:g} s{stage}"
    )
