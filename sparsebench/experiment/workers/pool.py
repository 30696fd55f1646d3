"""A pool of supervised worker processes. Whatever a solver does, each trial ends as exactly one row."""

import math
import threading
from collections.abc import Callable, Sequence
from dataclasses import replace

from sparsebench._core.errors import InputError
from sparsebench.experiment.trial.failures import GENERATING, Failure, StackFrame
from sparsebench.experiment.trial.running import failure_result, failure_results
from sparsebench.experiment.trial.task import Message, Probe, ProbeResults, Signal, Task
from sparsebench.experiment.workers.process import Worker, WorkerDied
from sparsebench.experiment.workers.retry_policy import RetryPolicy, exhausts_worker
from sparsebench.problems.base import GENERATORS
from sparsebench.store.records import MetricsUpdate, Row

Deliver = Callable[[Message], None]

_GRACE_SECONDS = 0.5
"""After the time limit, the driver has this long to stop the solver before the worker is killed."""
_IMPORT_SECONDS = 120.0
"""The time limit for loading a user's code, if the run has no timeout."""
_EXTRA_IMPORT_SECONDS = 30.0
"""If the run has a timeout, loading may take this much longer than that."""
_MIN_IMPORT_SECONDS = 8.0
"""Loading may take this long however short the budget, since a worker must first start."""


class PoolClosed(Exception):
    """The pool was closed while a task was running. The task's unfinished trials get no row."""


class _TaskAttempt:
    """One worker's attempt at a task. If the worker is lost, another attempts the remaining steps."""

    def __init__(
        self, task: Task, worker: Worker, deliver: Deliver, policy: RetryPolicy, *, is_retry: bool
    ) -> None:
        self._task, self._worker, self._deliver, self._policy = task, worker, deliver, policy
        self._solutions, self._steps_done = dict(task.solutions), 0
        self._generated = False
        self.is_retry = is_retry
        """True if the next step has failed before, and must be the first step that a new worker runs."""
        self.was_cut_off = False

    @property
    def remaining(self) -> Task:
        """The task reduced to the steps without a result, with the solutions that they need."""
        return replace(self._task, steps=self._task.steps[self._steps_done :], solutions=self._solutions)

    def collect_results(self, is_closed: Callable[[], bool]) -> bool:
        """Deliver the worker's results. Return True if the task is done and the worker can be reused."""
        task, time_limit = self._task, None
        while self._steps_done < len(task.steps):
            try:
                message = self._worker.receive(time_limit)
            except (WorkerDied, TimeoutError) as end:
                self._worker.close()
                if is_closed():
                    raise PoolClosed from None
                self._handle_result(self._failure_of_worker(end))
                return False
            time_limit = (task.timeout or 0) + _GRACE_SECONDS if message is Signal.CLOCK_STARTED else None
            if message is Signal.GENERATED:
                self._generated = True
                self._worker.user_code_names |= {name for name, _ in task.generator.user_code()}
            elif message is Signal.NO_SOLUTION:
                self._steps_done += 1
            elif isinstance(message, Row | MetricsUpdate | Failure):
                if not self._handle_result(message):
                    return False
            elif not isinstance(message, Signal):  # It is a notice of late imports or of a stateful call.
                self._deliver(message)
        return True

    def _failure_of_worker(self, end: WorkerDied | TimeoutError) -> Failure:
        frames = self._worker.last_stack
        if isinstance(end, WorkerDied):
            status, summary = "crashed", str(end)
        else:
            status, summary = "timeout", f"stopped after {self._task.timeout:g} s"
        if not self._generated:
            summary += " while generating the instance"
            # A killed worker leaves no stack, so the generator's definition stands in for it.
            frames = frames or [StackFrame(*self._task.generator.location(GENERATORS), GENERATING)]
        return Failure.with_stack(status, frames, summary)

    def _handle_result(self, result: Row | MetricsUpdate | Failure) -> bool:
        """Deliver the result, unless it is a failure to retry. Return True if the worker can go on."""
        task, step, failure = self._task, self._task.steps[self._steps_done], _failure_in(result)
        if failure and not self._policy.is_final(
            failure, task, step, self._worker, generated=self._generated, is_retry=self.is_retry
        ):
            self.is_retry = True
            return False
        if isinstance(result, Failure) and not self._generated:
            results, self._steps_done = list(failure_results(self.remaining, result)), len(self._task.steps)
        else:
            results = [failure_result(step, task, result) if isinstance(result, Failure) else result]
            self._steps_done += 1
        for each in results:
            if isinstance(each, Row) and each.solution:
                self._solutions[each.key] = each.solution
            self._deliver(each)
        self.is_retry = False
        self._worker.has_solved = True
        self._worker.user_code_names |= step.user_code_names()
        self.was_cut_off = task.preemptible and failure is not None and failure.status == "timeout"
        return not (self.was_cut_off or (failure and exhausts_worker(failure)))


def _failure_in(result: Row | MetricsUpdate | Failure) -> Failure | None:
    if isinstance(result, Row):
        return Failure(result.status, result.message) if result.message else None
    if isinstance(result, MetricsUpdate):
        return Failure("error", result.failure) if result.failure else None
    return result


class Pool:
    """Gives each calling thread a worker process, and replaces workers that die, grow or may be damaged."""

    def __init__(self, *started: Worker) -> None:
        self._lock = threading.Lock()
        self._idle = list(started)
        self._busy: set[Worker] = set()
        self._closed = False
        self._policy = RetryPolicy()

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for worker in self._busy:
                worker.interrupt()
        self.retire_idle()

    def retire_idle(self) -> None:
        """Stop the idle workers, and forget which failures have been confirmed."""
        with self._lock:
            idle, self._idle, self._policy = self._idle, [], RetryPolicy()
        for worker in idle:
            worker.close()

    def probe(self, probe: Probe, timeout: float | None = None, budget: float = math.inf) -> ProbeResults:
        """Load a user's code in a worker and check its options. Raise ``InputError`` for a mistake.

        ``timeout`` is the run's limit for a solve, and ``budget`` is the seconds that the run has left.
        """
        limit = _IMPORT_SECONDS if timeout is None else timeout + _EXTRA_IMPORT_SECONDS
        too_slow = f"it took over {limit:g} s"
        if budget < limit:
            limit, too_slow = max(budget, _MIN_IMPORT_SECONDS), "it took longer than the budget allows"
        worker, result = self._acquire(), None
        worker.user_code_names |= {name for name, _ in probe.component.user_code()}
        try:
            worker.send(probe)
            result = worker.receive(limit)
        except (WorkerDied, TimeoutError) as end:
            raise InputError(f"loading its code failed: {str(end) or too_slow}") from None
        finally:
            self._release(worker, usable=isinstance(result, ProbeResults))
        if isinstance(result, InputError):
            raise result
        return result

    def run(self, tasks: Sequence[Task], deliver: Deliver) -> None:
        """Run the tasks in order and deliver their results, on as many successive workers as it takes.

        A step that is cut off ends the work, so that the scheduler can decide anew what is worth the time.
        """
        waiting, is_retry = list(tasks), False
        while waiting:
            worker, usable = self._acquire(fresh=is_retry), False
            try:
                worker.send(waiting)
                while waiting:
                    attempt = _TaskAttempt(waiting.pop(0), worker, deliver, self._policy, is_retry=is_retry)
                    finished, is_retry = attempt.collect_results(lambda: self._closed), attempt.is_retry
                    if attempt.was_cut_off:
                        return
                    if not finished:
                        if attempt.remaining.steps:
                            waiting.insert(0, attempt.remaining)
                        break
                else:
                    usable = _is_ready(worker)
            finally:
                self._release(worker, usable=usable)

    def _acquire(self, *, fresh: bool = False) -> Worker:
        with self._lock:
            if self._closed:
                raise PoolClosed
            worker = self._idle.pop() if self._idle and not fresh else Worker()
            self._busy.add(worker)
        return worker

    def _release(self, worker: Worker, *, usable: bool) -> None:
        with self._lock:
            self._busy.remove(worker)
            if usable and not self._closed:
                self._idle.append(worker)
                return
        worker.close()


def _is_ready(worker: Worker) -> bool:
    try:
        return worker.receive() is Signal.READY
    except WorkerDied:
        return False
