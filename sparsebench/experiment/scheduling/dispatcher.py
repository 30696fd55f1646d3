"""The dispatch loop: threads pass a schedule's batches to workers, and the main thread stores the results."""

import math
import sqlite3
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace

from joblib import Parallel, delayed

from sparsebench._core.progress import progress_bar
from sparsebench.experiment.scheduling.cell_queue import CellQueue
from sparsebench.experiment.scheduling.costs import CostModel
from sparsebench.experiment.scheduling.open_experiment import OpenExperiment
from sparsebench.experiment.scheduling.policies import OVERRUN_FACTOR, PolicyFactory, choose_policy
from sparsebench.experiment.scheduling.saver import BatchRecorder
from sparsebench.experiment.scheduling.schedule import Batch, Schedule
from sparsebench.experiment.scheduling.state_check import warn_of_stateful_solvers
from sparsebench.experiment.workers.backends import Backend, Unschedulable
from sparsebench.experiment.workers.machine import bytes_per_worker

_SAVE_EVERY_SECONDS = 0.1
_SHUTDOWN_SECONDS = 5.0


class Dispatcher:
    """Runs the waiting trials of some experiments until none is left or the deadline has passed.

    The deadline is a value of ``time.monotonic``, and is infinite for a run without a budget. The dispatcher
    stops early once a tuning experiment is complete, so that the caller can add the tuned solvers.
    """

    def __init__(
        self,
        experiments: Sequence[OpenExperiment],
        backend: Backend,
        deadline: float,
        make_policy: PolicyFactory = choose_policy,
    ) -> None:
        self._backend, self._deadline = backend, deadline
        self._experiments = [experiment for experiment in experiments if experiment.backlog.to_run]
        # A cluster remembers the last size that it is asked about, so the largest comes last.
        by_size = sorted(self._experiments, key=lambda experiment: bytes_per_worker(experiment.plan))
        self._concurrency = {each: backend.concurrency(bytes_per_worker(each.plan)) for each in by_size}
        self._experiment_of: dict[CellQueue, OpenExperiment] = {}
        self._tunings: list[list[CellQueue]] = []
        """The queues of each tuning experiment that can become complete in this round."""
        self._has_deferred_cells = False
        """True if some cells wait for a config that theirs extends, in order to reuse its rows."""
        for experiment in self._experiments:
            self._add_queues(experiment)
        queues, self._threads = list(self._experiment_of), max(self._concurrency.values(), default=0)
        self._schedule = Schedule(queues, make_policy(queues, self._seconds_left, self._threads))
        self._changed = threading.Condition()
        self._running: dict[Batch, float] = {}
        """The time at which each running batch began."""
        self._stopping_since = math.inf
        """The time at which a tuning experiment became complete, and so the early stop began."""
        self._has_failed = self._has_started = self._is_closed = False

    def run(self) -> bool:
        """Run the trials. Return True if the caller should open the experiments again and go on.

        That is so if a tuning experiment has become complete, or if cells were waiting for a parent's rows.
        """
        if not self._experiments or self._seconds_left <= 0:
            return False
        self._backend.prepare([experiment.plan for experiment in self._experiments])
        with self._saving_with_progress() as save:
            self._supervise(self._run_threads, save)
            if self._seconds_left > 0:
                self._supervise(lambda: warn_of_stateful_solvers(self._experiments, self._backend), save)
        return self._stopping_since < math.inf or (self._has_deferred_cells and self._has_started)

    def finished_cells(self) -> set[tuple[str, str]]:
        """Return the experiment's name and the key of each cell whose waiting trials have all run."""
        finished = (queue for queue in self._experiment_of if queue.is_finished)
        return {(queue.backlog.plan.experiment.name, queue.planned.cell.key) for queue in finished}

    @property
    def _seconds_left(self) -> float:
        return self._deadline - time.monotonic()

    def _add_queues(self, experiment: OpenExperiment) -> None:
        backlog = experiment.backlog
        costs = CostModel(backlog, experiment.store)
        deferred = experiment.keys_awaiting_parents(self._experiments)
        planned_now = (planned for planned in backlog.plan.work if planned.cell.key not in deferred)
        all_queues = (CellQueue(backlog, costs, planned) for planned in planned_now)
        queues = [queue for queue in all_queues if queue.has_waiting]
        self._experiment_of |= dict.fromkeys(queues, experiment)
        if deferred:
            self._has_deferred_cells = True
        elif experiment.plan.is_tuning:
            self._tunings.append(queues)

    @contextmanager
    def _saving_with_progress(self) -> Iterator[Callable[[], None]]:
        """Yield a function that stores new results, and shows progress in a budget's seconds or in rows."""
        began, has_budget = time.monotonic(), self._deadline < math.inf
        rows = sum(experiment.backlog.to_run for experiment in self._experiments)
        title, unit = (
            ("budget", "seconds") if has_budget else (self._experiments[0].plan.experiment.name, "rows")
        )
        with progress_bar(title, unit) as show:

            def save() -> None:
                saved = sum(experiment.saver.save() for experiment in self._experiments)
                if has_budget:
                    show(round(min(time.monotonic(), self._deadline) - began), round(self._deadline - began))
                else:
                    show(saved, rows)

            yield save

    def _supervise(self, work: Callable[[], None], save: Callable[[], None]) -> None:
        """Call ``work`` in a thread, while this thread, which alone writes to the stores, calls ``save``.

        At the deadline the backend is closed, and the trials that are running are cut off.
        """
        errors: list[BaseException] = []
        ended = threading.Event()

        def work_in_background() -> None:
            try:
                work()
            except BaseException as error:
                errors.append(error)
            finally:
                ended.set()

        save()
        threading.Thread(target=work_in_background, daemon=True).start()
        try:
            while not ended.wait(_SAVE_EVERY_SECONDS) and self._seconds_left > 0:
                save()
            if errors:
                raise errors[0]
        except BaseException:
            self._close_backend(ended)
            with suppress(sqlite3.Error):  # The first error is the one to report.
                save()
            raise
        if not ended.is_set():
            self._close_backend(ended)
        save()

    def _close_backend(self, threads_ended: threading.Event) -> None:
        self._is_closed = True
        self._backend.close()
        threads_ended.wait(_SHUTDOWN_SECONDS)

    def _run_threads(self) -> None:
        parallel = Parallel(self._threads, backend="threading", batch_size=1)
        for error in parallel(delayed(self._run_batches)() for _ in range(self._threads)):
            if error:
                raise Unschedulable(f"{error}. No row was stored for that work; the same command resumes")

    def _run_batches(self) -> Unschedulable | None:
        """Run one batch after another. Return the error of a batch that no machine could run, if any."""
        unschedulable = None
        while batch := self._start_next():
            try:
                self._run_batch(batch)
            except Unschedulable as error:  # Its trials still count as running, so none is started again.
                unschedulable = error
            except BaseException:
                self._has_failed = True
                raise
            finally:
                with self._changed:
                    del self._running[batch]
                    if any(all(queue.is_finished for queue in queues) for queues in self._tunings):
                        self._stopping_since = min(self._stopping_since, time.monotonic())
                    self._changed.notify_all()
        return unschedulable

    def _start_next(self) -> Batch | None:
        """Wait until a batch can start, and start it. Return None once this thread has no more to do."""
        with self._changed:
            while self._seconds_left > 0 and not self._has_failed:
                now = time.monotonic()
                oldest_began = min(self._running.values(), default=now)
                if oldest_began >= self._stopping_since:
                    break
                queue = self._schedule.peek(self._seconds_left)
                if queue is None and not self._running:
                    break
                if queue is not None and self._can_start(queue, now - oldest_began):
                    batch = self._schedule.start_batch(queue, self._seconds_left)
                    self._running[batch], self._has_started = now, True
                    return batch
                self._changed.wait(1.0)
        return None

    def _can_start(self, queue: CellQueue, oldest_batch_seconds: float) -> bool:
        together = [queue, *(batch.queues[0] for batch in self._running)]
        if len(self._running) >= min(self._concurrency[self._experiment_of[each]] for each in together):
            return False
        # An early stop waits for the batches that began before it. Much shorter trials may fill that time.
        is_stopping = self._stopping_since < math.inf
        return not is_stopping or OVERRUN_FACTOR * queue.expected_seconds <= oldest_batch_seconds

    def _run_batch(self, batch: Batch) -> None:
        experiment, cells = self._experiment_of[batch.queues[0]], [queue.planned for queue in batch.queues]
        tasks = [experiment.backlog.task(cells, trial, experiment.saver.look_up) for trial in batch.trials]
        if batch.cutoff:
            kills = bool(experiment.backlog.options.timeout) or not all(q.is_quick for q in batch.queues)
            tasks = [
                replace(t, timeout=batch.cutoff, preemptible=True, kills_at_timeout=kills) for t in tasks
            ]
        recorder = BatchRecorder(experiment.saver, batch.cutoff)
        try:
            self._backend.run([task for task in tasks if task.steps], recorder.deliver)
        finally:
            if self._is_closed:
                recorder.record_interruption(tasks)
        with self._changed:
            seconds = time.monotonic() - self._running[batch]
            self._schedule.finish_batch(batch, seconds, recorder.costs, self._seconds_left)
