"""Workers under supervision: whatever a solver does, each planned trial ends as exactly one row."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Self

from sparsebench._core.errors import InputError
from sparsebench.experiment.trial.failures import Failure
from sparsebench.experiment.trial.running import failed, failed_all
from sparsebench.experiment.trial.task import (
    AfterOtherCalls,
    Imported,
    Measure,
    Probe,
    Probed,
    Signal,
    Solve,
    Task,
)
from sparsebench.experiment.workers.process import Died, Worker
from sparsebench.experiment.workers.retry_policy import Blame, exhausts_worker
from sparsebench.store.records import Remeasured, Row

Sink = Callable[[Row | Remeasured | Imported | AfterOtherCalls], None]

# A solver that yields is stopped by the driver at the limit; this is how long it gets to do so.
_GRACE_SECONDS = 0.5
_IMPORT_SECONDS, _LEAST_IMPORT_SECONDS = 120.0, 30.0


class Closed(Exception):
    """The pool was closed under a running task, whose unfinished trials get no row."""


class _Attempt:
    """One worker's go at a task."""

    def __init__(self, task: Task, worker: Worker, sink: Sink, blame: Blame, *, is_retry: bool) -> None:
        self._task, self._worker, self._sink, self._blame = task, worker, sink, blame
        self._solutions, self._done = dict(task.solutions), 0
        self._generated = False
        self.is_retry = is_retry
        """Whether the next step has failed before, and is to be the first that a new worker takes."""

    @property
    def left(self) -> Task:
        """The steps that have no answer yet, with the solutions that they need."""
        return replace(self._task, steps=self._task.steps[self._done :], solutions=self._solutions)

    def follow(self, is_closed: Callable[[], bool]) -> bool:
        """Pass on the worker's answers. True if the task is done and the worker may go on."""
        task, patience = self._task, None
        while self._done < len(task.steps):
            try:
                message = self._worker.receive(patience)
            except (Died, TimeoutError) as end:
                self._worker.close()
                if is_closed():
                    raise Closed from None
                status = "crashed" if isinstance(end, Died) else "timeout"
                cause = str(end) or f"stopped after {task.timeout:g} s"
                during = "" if self._generated else " while generating the instance"
                self._settle(Failure(status, self._worker.last_stack + cause + during))
                return False
            patience = (task.timeout or 0) + _GRACE_SECONDS if message is Signal.CLOCK_STARTED else None
            if message is Signal.GENERATED:
                self._generated = True
                self._worker.foreign_code |= {name for name, _ in task.generator.codes()}
            elif message is Signal.NO_SOLUTION:
                self._done += 1
            elif isinstance(message, Imported | AfterOtherCalls):
                self._sink(message)
            elif not isinstance(message, Signal) and not self._settle(message):
                return False
        return True

    def _settle(self, answer: Row | Remeasured | Failure) -> bool:
        """Pass on the answer, unless it is a failure in doubt. True if the worker may go on."""
        task, step, failure = self.left, self._task.steps[self._done], _failure_in(answer)
        if failure and not self._stands(failure):
            self.is_retry = True
            return False
        if isinstance(answer, Failure) and not self._generated:
            answers, self._done = list(failed_all(task, answer)), len(self._task.steps)
        else:
            answers = [failed(step, task, answer) if isinstance(answer, Failure) else answer]
            self._done += 1
        for each in answers:
            if isinstance(each, Row) and each.solution:
                self._solutions[each.key] = each.solution
            self._sink(each)
        self.is_retry, self._worker.has_solved = False, True
        self._worker.foreign_code |= step.foreign_code()
        return not (failure and exhausts_worker(failure))

    def _stands(self, failure: Failure) -> bool:
        if self._task.makes_way and failure.status == "timeout":
            return True
        step, generator = self._task.steps[self._done], self._task.generator
        own_code = {name for name, _ in generator.codes()} | step.foreign_code()
        if not self._generated:
            name = generator.name
        elif isinstance(step, Solve):
            name = step.method.solver.name
        else:
            name = " ".join(step.metrics.final)
        lacks_iterates = self._generated and isinstance(step, Measure) and bool(step.metrics.traced)
        return lacks_iterates or self._blame.is_due(
            name, own_code, failure, self._worker, is_retry=self.is_retry
        )


def _failure_in(answer: Row | Remeasured | Failure) -> Failure | None:
    if isinstance(answer, Row):
        return Failure(answer.status, answer.message) if answer.message else None
    if isinstance(answer, Remeasured):
        return Failure("error", answer.failure) if answer.failure else None
    return answer


class Pool:
    """Lends each calling thread a worker process, and replaces those that die, grow or are in doubt."""

    def __init__(self, *started: Worker) -> None:
        self._lock = threading.Lock()
        self._idle = list(started)
        self._busy: set[Worker] = set()
        self._closed = False
        self._blame = Blame()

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
            idle, self._idle, self._blame = self._idle, [], Blame()
        for worker in idle:
            worker.close()

    def probe(self, probe: Probe, timeout: float | None = None) -> Probed:
        """Load a user's code and check its options. Raises ``InputError`` for a mistake."""
        limit = _IMPORT_SECONDS if timeout is None else timeout + _LEAST_IMPORT_SECONDS
        worker, answer = self._borrow(), None
        worker.foreign_code |= {name for name, _ in probe.component.codes()}
        try:
            worker.send(probe)
            answer = worker.receive(limit)
        except (Died, TimeoutError) as end:
            raise InputError(f"loading its code failed: {str(end) or f'no end after {limit:g} s'}") from None
        finally:
            self._take_back(worker, usable=isinstance(answer, Probed))
        if isinstance(answer, InputError):
            raise answer
        return answer

    def run(self, tasks: Sequence[Task], sink: Sink) -> None:
        waiting, is_retry = list(tasks), False
        while waiting:
            worker, usable = self._borrow(fresh=is_retry), False
            try:
                worker.send(waiting)
                while waiting:
                    attempt = _Attempt(waiting.pop(0), worker, sink, self._blame, is_retry=is_retry)
                    finished, is_retry = attempt.follow(lambda: self._closed), attempt.is_retry
                    if not finished:
                        waiting[:0] = [attempt.left] if attempt.left.steps else []
                        break
                else:
                    usable = _is_ready(worker)
            finally:
                self._take_back(worker, usable=usable)

    def _borrow(self, *, fresh: bool = False) -> Worker:
        with self._lock:
            if self._closed:
                raise Closed
            worker = self._idle.pop() if self._idle and not fresh else Worker()
            self._busy.add(worker)
        return worker

    def _take_back(self, worker: Worker, *, usable: bool) -> None:
        with self._lock:
            self._busy.remove(worker)
            if usable and not self._closed:
                self._idle.append(worker)
                return
        worker.close()


def _is_ready(worker: Worker) -> bool:
    try:
        return worker.receive() is Signal.READY
    except Died:
        return False
