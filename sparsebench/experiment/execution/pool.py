"""Workers under supervision: whatever a solver does, each planned trial ends as exactly one row."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

from sparsebench._errors import InputError
from sparsebench.experiment.execution.process import Died, Worker
from sparsebench.experiment.trial.running import failed, failed_all
from sparsebench.experiment.trial.task import NoInstance, Probe, Signal, Task
from sparsebench.store.records import Remeasured, Row

Sink = Callable[[Row | Remeasured], None]

# A solver that yields is stopped by the driver at the limit; this is how long it gets to do so.
_GRACE_SECONDS = 0.5
_IMPORT_SECONDS, _LEAST_IMPORT_SECONDS = 120.0, 30.0


class Closed(Exception):
    """The pool was closed under a running task, whose unfinished trials get no row."""


@dataclass
class _Attempt:
    """How far one worker got with a task."""

    left: Task
    """The steps that have no answer yet, with the solutions that they need."""
    in_new_worker: bool
    generated: bool = False
    failure: Died | TimeoutError | None = None

    def follow(self, worker: Worker, sink: Sink) -> None:
        """Pass on the worker's answers until the task is done or the worker is gone."""
        task, done, patience = self.left, 0, None
        solutions = dict(task.solutions)
        try:
            while done < len(task.steps):
                message = worker.receive(patience)
                patience = (task.timeout or 0) + _GRACE_SECONDS if message is Signal.CLOCK_STARTED else None
                self.generated = self.generated or message is Signal.GENERATED
                if isinstance(message, NoInstance):
                    for answer in failed_all(task, message.status, message.message):
                        sink(answer)
                    return
                if isinstance(message, Row) and message.solution:
                    solutions[message.key] = message.solution
                if isinstance(message, Row | Remeasured):
                    sink(message)
                elif message is not Signal.NO_SOLUTION:
                    continue
                worker.foreign_code |= task.steps[done].foreign_code()
                done += 1
        except (Died, TimeoutError) as failure:
            self.failure, self.left = failure, replace(task, steps=task.steps[done:], solutions=solutions)

    def deserves_another(self, worker: Worker) -> bool:
        """Whether the worker's death may not be the fault of the step that it was on.

        Such a step gets one more try in a new worker, where neither of these doubts can arise again.
        """
        if not isinstance(self.failure, Died):
            return False
        if not self.generated:
            return not self.in_new_worker  # it may have died idle, before the task arrived
        # Other foreign code may have corrupted its memory or set an alarm. A kill comes from outside.
        others = worker.foreign_code - self.left.steps[0].foreign_code()
        return bool(others) and not self.failure.was_killed

    def take_blame(self, worker: Worker, sink: Sink) -> None:
        """Answer the step that it was on with the failure; or all steps, if there was no instance."""
        task, died = self.left, isinstance(self.failure, Died)
        status, cause = (
            ("crashed", str(self.failure)) if died else ("timeout", f"stopped after {task.timeout:g} s")
        )
        if self.generated:
            sink(failed(task.steps[0], task, status, worker.last_stack + cause))
        else:
            for answer in failed_all(
                task, status, f"{worker.last_stack}{cause} while generating the instance"
            ):
                sink(answer)
        self.left = replace(task, steps=task.steps[1:] if self.generated else ())


class Pool:
    """Lends each calling thread a worker process, and replaces those that die."""

    def __init__(self, *started: Worker) -> None:
        self._lock = threading.Lock()
        self._idle = list(started)
        self._busy: set[Worker] = set()
        self._closed = False
        self._imported: set[Path] = set()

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
            idle, self._idle, self._imported = self._idle, [], set()
        for worker in idle:
            worker.close()

    def probe(self, probe: Probe, timeout: float | None = None) -> list[Path]:
        """Load a user's code and check its options. Gives the users' files that it imports unseen."""
        assert probe.component.code is not None
        limit = _IMPORT_SECONDS if timeout is None else timeout + _LEAST_IMPORT_SECONDS
        bundled = probe.component.code.bundled()
        if not self._imported <= bundled:
            self.retire_idle()  # what other code imported is not this one's
        worker = self._borrow()
        try:
            worker.send(probe)
            answer = worker.receive(limit)
        except (Died, TimeoutError) as failure:
            self._discard(worker)
            raise InputError(
                f"loading its code failed: {str(failure) or f'no end after {limit:g} s'}"
            ) from None
        except BaseException:
            self._discard(worker)
            raise
        self._give_back(worker)
        if isinstance(answer, InputError):
            self.retire_idle()
            raise answer
        self._imported = set(answer)
        return [file for file in answer if file not in bundled]

    def run(self, tasks: Sequence[Task], sink: Sink) -> None:
        waiting, new_worker = list(tasks), False
        while waiting:
            worker = self._borrow(fresh=new_worker)
            worker.send(waiting)
            while waiting:
                attempt = _Attempt(waiting.pop(0), new_worker)
                attempt.follow(worker, sink)
                if attempt.failure is not None:
                    break
                new_worker = False
            else:
                self._give_back(worker)
                return
            self._discard(worker)
            if self._closed:
                raise Closed
            if not attempt.deserves_another(worker):
                attempt.take_blame(worker, sink)
            waiting[:0] = [attempt.left] if attempt.left.steps else []
            new_worker = True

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
