"""Spending a stated time on several experiments at once."""

import threading
import time
from collections.abc import Collection, Sequence
from dataclasses import replace

from joblib import Parallel, delayed

from sparsebench._progress import progress_bar
from sparsebench.experiment.execution.backends import Backend, Unplaced
from sparsebench.experiment.execution.machine import bytes_per_worker
from sparsebench.experiment.execution.runner import Stage, supervise
from sparsebench.experiment.execution.saver import Arrival, CutOff
from sparsebench.experiment.planning.costs import Costs
from sparsebench.experiment.planning.schedule import Account, Batch, Schedule
from sparsebench.experiment.trial.task import Task
from sparsebench.solvers.registry import SOLVERS
from sparsebench.store.records import Cost, Remeasured, Row

_LONGEST_SURPRISE = 600.0
"""A solve that runs for half of the time left, or this long, makes way unless that was to be expected."""
_EXPECTED = 4.0
_QUICK_SECONDS = 0.1
"""A built-in solver that is quicker than this goes unwatched, since watching would disturb its time."""


def spend(stages: Sequence[Stage], pausing: Collection[Stage], backend: Backend, deadline: float) -> bool:
    """Work until the ``time.monotonic`` deadline. True if it paused, as one of ``pausing`` is complete."""
    stages = [stage for stage in stages if stage.backlog.to_solve + stage.backlog.to_measure]
    if not stages or (began := time.monotonic()) >= deadline:
        return False
    spending = _Spending(stages, pausing, backend, deadline)
    backend.prepare([stage.backlog.plan for stage in stages])
    with progress_bar("budget", "seconds") as progress:

        def save() -> None:
            for stage in stages:
                stage.saver.save()
            progress(round(min(time.monotonic(), deadline) - began), round(deadline - began))

        supervise(spending.run, backend, save, deadline)
    return spending.has_paused


class _Spending:
    def __init__(
        self, stages: Sequence[Stage], pausing: Collection[Stage], backend: Backend, deadline: float
    ) -> None:
        self._backend, self._deadline = backend, deadline
        self._stages = {id(stage.backlog): stage for stage in stages}
        sizes = sorted((bytes_per_worker(stage.backlog.plan), id(stage.backlog)) for stage in stages)
        self._slots = {stage: backend.slots(size) for size, stage in sizes}
        self._schedule = Schedule(
            [(s.backlog, Costs(s.backlog.plan.work, s.store, s.backlog.superseded)) for s in stages]
        )
        self._awaited = [
            [account for account in self._schedule.accounts if account.backlog is stage.backlog]
            for stage in stages
            if stage in pausing
        ]
        self._least_allowance = self._seconds_left / 10
        self._changed = threading.Condition()
        self._running: list[int] = []
        """For each batch under way, how many of its size the memory holds."""
        self._has_failed = self.has_paused = False

    @property
    def _seconds_left(self) -> float:
        return self._deadline - time.monotonic()

    def run(self) -> None:
        threads = max(self._slots.values())
        for unplaced in Parallel(threads, backend="threading", batch_size=1)(
            delayed(self._serve)() for _ in range(threads)
        ):
            if unplaced:
                raise unplaced.resumable()

    def _serve(self) -> Unplaced | None:
        unplaced = None
        while batch := self._take():
            try:
                self._run(batch)
            except Unplaced as error:  # its trials stay under way, and so are not given out again
                unplaced = error
            except BaseException:
                self._has_failed = True
                raise
            finally:
                with self._changed:
                    self._running.remove(self._slots[id(batch.accounts[0].backlog)])
                    self.has_paused |= any(
                        not any(each.waiting or each.under_way for each in stage) for stage in self._awaited
                    )
                    self._changed.notify_all()
        return unplaced

    def _take(self) -> Batch | None:
        with self._changed:
            while self._seconds_left > 0 and not (self.has_paused or self._has_failed):
                if leader := self._schedule.next(self._seconds_left):
                    slots = self._slots[id(leader.backlog)]
                    if len(self._running) < min([slots, *self._running]):
                        self._running.append(slots)
                        return self._schedule.take(leader, self._seconds_left)
                elif not self._running:
                    break
                self._changed.wait(1.0)
        return None

    def _run(self, batch: Batch) -> None:
        stage, allowance = self._stages[id(batch.accounts[0].backlog)], self._allowance(batch.accounts)
        accounts = {account.work.cell.key: account for account in batch.accounts}
        work = [account.work for account in batch.accounts]
        tasks: list[Task] = [stage.backlog.task(work, trial, stage.saver.look_up) for trial in batch.trials]
        if allowance:
            tasks = [replace(task, timeout=allowance) for task in tasks]
        unanswered = {(key, trial) for key in accounts for trial in batch.trials}
        latest = time.monotonic()

        def deliver(arrival: Arrival) -> None:
            nonlocal latest
            if isinstance(arrival, Remeasured) and allowance and _is_cut_off(arrival, allowance):
                return  # a later run finds the metric missing
            if isinstance(arrival, Row):
                # A failure has cost all the time that it took to come, a new worker included.
                cost = arrival.cost or Cost(1, time.monotonic() - latest)
                key, trial, latest = arrival.key, arrival.trial, time.monotonic()
                if allowance and arrival.status == "timeout":
                    cost, arrival = Cost(cut_off=allowance), CutOff(key, allowance)
                else:
                    arrival = arrival._replace(cost=cost)
                unanswered.discard((key, trial))
                with self._changed:
                    self._schedule.ended(accounts[key], trial, cost, self._seconds_left)
                    self._changed.notify_all()
            stage.saver.deliver(arrival)

        self._backend.run([task for task in tasks if task.steps], deliver)
        with self._changed:
            for key, trial in unanswered:  # only measured
                self._schedule.ended(accounts[key], trial, None, self._seconds_left)

    def _allowance(self, accounts: Sequence[Account]) -> float | None:
        """After how long a solve is cut off; None if only the deadline or the user's time limit ends it."""
        if all(
            each.is_timed
            and each.seconds < _QUICK_SECONDS
            and not each.work.method.solver.is_foreign(SOLVERS)
            for each in accounts
        ):
            return None
        surprise = min(max(self._seconds_left / 2, self._least_allowance), _LONGEST_SURPRISE)
        allowance = max(
            surprise, *(_EXPECTED * each.seconds for each in accounts if each.costs.is_known(each.work)), 0.0
        )
        limit = accounts[0].backlog.options.timeout
        return allowance if allowance < min(self._seconds_left, limit or self._seconds_left) else None


def _is_cut_off(answer: Remeasured, allowance: float) -> bool:
    return f"stopped after {allowance:g} s" in (answer.failure or "")
