"""Spending a stated time on several experiments at once."""

import math
import threading
import time
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from itertools import product

from joblib import Parallel, delayed

from sparsebench._core.progress import progress_bar
from sparsebench.experiment.scheduling.costs import Costs
from sparsebench.experiment.scheduling.runner import Stage, supervise, warn_of_state
from sparsebench.experiment.scheduling.saver import Arrival, CutOff
from sparsebench.experiment.scheduling.schedule import Account, Batch, Schedule
from sparsebench.experiment.trial.task import Task
from sparsebench.experiment.workers.backends import Backend, Unplaced
from sparsebench.experiment.workers.machine import bytes_per_worker
from sparsebench.solvers.registry import SOLVERS
from sparsebench.store.records import Cost, Remeasured, Row

_LONGEST_SURPRISE = 600.0
"""A solve that runs for half of the time left, or this long, makes way unless that was to be expected."""
_EXPECTED = 4.0
_QUICK_SECONDS = 0.1
"""A built-in solver that is quicker than this goes unwatched, since watching would disturb its time."""


def spend(stages: Sequence[Stage], tuning: Collection[Stage], backend: Backend, deadline: float) -> bool:
    """Work until the ``time.monotonic`` deadline. True if the stages should be set up again, and go on.

    That is so once one of ``tuning`` is complete, and where one has rows to take over from another.
    """
    stages = [stage for stage in stages if stage.backlog.to_solve + stage.backlog.to_measure]
    if not stages or (began := time.monotonic()) >= deadline:
        return False
    spending = _Spending(stages, tuning, backend, deadline)
    backend.prepare([stage.backlog.plan for stage in stages])
    with progress_bar("budget", "seconds") as progress:

        def work() -> None:
            spending.run()
            for stage in stages:
                while stage.saver.is_behind():
                    time.sleep(0.01)
                warn_of_state(stage, backend)

        def save() -> None:
            for stage in stages:
                stage.saver.save()
            progress(round(min(time.monotonic(), deadline) - began), round(deadline - began))

        supervise(work, backend, save, deadline)
    return spending.has_paused or spending.has_lent


def _lent_keys(stage: Stage, stages: Sequence[Stage]) -> set[str]:
    """Those that an experiment which it extends has yet to solve."""
    lenders = [other.backlog for other in stages if other.store.path.parent.resolve() in stage.lenders]
    lent = {work.cell.key for other in lenders for work in other.plan.work if other.unsolved(work)}
    return lent & {work.cell.key for work in stage.backlog.plan.work}


@dataclass(eq=False)
class _Running:
    batch: Batch
    slots: int
    """How many of its size the memory holds."""
    began: float


class _Spending:
    def __init__(
        self, stages: Sequence[Stage], tuning: Collection[Stage], backend: Backend, deadline: float
    ) -> None:
        self._backend, self._deadline = backend, deadline
        self._stages = {id(stage.backlog): stage for stage in stages}
        sizes = sorted((bytes_per_worker(stage.backlog.plan), id(stage.backlog)) for stage in stages)
        self._slots = {stage: backend.slots(size) for size, stage in sizes}
        lent = {stage: _lent_keys(stage, stages) for stage in stages}
        self._schedule = Schedule(
            [(s.backlog, Costs(s.backlog.plan.work, s.store, s.backlog.superseded), lent[s]) for s in stages]
        )
        self._awaited = [
            [account for account in self._schedule.accounts if account.backlog is stage.backlog]
            for stage in stages
            if stage in tuning and not lent[stage]
        ]
        self._least_allowance = self._seconds_left / 10
        self._changed = threading.Condition()
        self._running: list[_Running] = []
        self._paused_at = math.inf
        self._has_failed = self._has_worked = False
        self._lends = any(lent.values())

    @property
    def has_paused(self) -> bool:
        return self._paused_at < math.inf

    @property
    def has_lent(self) -> bool:
        return self._lends and self._has_worked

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
        while running := self._take():
            try:
                self._run(running.batch)
            except Unplaced as error:  # its trials stay under way, and so are not given out again
                unplaced = error
            except BaseException:
                self._has_failed = True
                raise
            finally:
                with self._changed:
                    self._running.remove(running)
                    if any(not any(each.waiting or each.under_way for each in own) for own in self._awaited):
                        self._paused_at = min(self._paused_at, time.monotonic())
                    self._changed.notify_all()
        return unplaced

    def _take(self) -> _Running | None:
        with self._changed:
            while self._seconds_left > 0 and not self._has_failed:
                now = time.monotonic()
                # A pause waits for the batches from before it. Shorter work fills that time.
                oldest = min((each.began for each in self._running), default=now)
                if oldest >= self._paused_at:
                    break
                if leader := self._schedule.next(self._seconds_left):
                    slots = self._slots[id(leader.backlog)]
                    has_room = len(self._running) < min([slots, *(each.slots for each in self._running)])
                    if has_room and not (self.has_paused and _EXPECTED * leader.seconds > now - oldest):
                        self._has_worked = True
                        self._running.append(
                            _Running(self._schedule.take(leader, self._seconds_left), slots, now)
                        )
                        return self._running[-1]
                elif not self._running:
                    break
                self._changed.wait(1.0)
        return None

    def _run(self, batch: Batch) -> None:
        stage, allowance = self._stages[id(batch.accounts[0].backlog)], self._allowance(batch.accounts)
        work = [account.work for account in batch.accounts]
        tasks: list[Task] = [stage.backlog.task(work, trial, stage.saver.look_up) for trial in batch.trials]
        if allowance:
            tasks = [replace(task, timeout=allowance, makes_way=True) for task in tasks]
        costs: dict[tuple[str, int], Cost] = {}
        latest = time.monotonic()

        def deliver(arrival: Arrival) -> None:
            nonlocal latest
            if isinstance(arrival, Row | Remeasured):
                # A failure has cost all the time that it took to come, a new worker included.
                place, waited, latest = arrival[:2], time.monotonic() - latest, time.monotonic()
                if isinstance(arrival, Remeasured):
                    if place in costs:
                        costs[place] = costs[place].joined(Cost(solving=arrival.seconds or waited))
                    if allowance and arrival.timed_out:
                        return  # a later run finds the metric missing
                elif allowance and arrival.status == "timeout":
                    costs[place], arrival = Cost(cut_off=allowance), CutOff(arrival.key, allowance)
                else:
                    costs[place] = arrival.cost or Cost(1, waited)
                    arrival = arrival._replace(cost=costs[place])
            stage.saver.deliver(arrival)

        self._backend.run([task for task in tasks if task.steps], deliver)
        with self._changed:
            for account, trial in product(batch.accounts, batch.trials):
                self._schedule.ended(
                    account, trial, costs.get((account.work.cell.key, trial)), self._seconds_left
                )

    def _allowance(self, accounts: Sequence[Account]) -> float | None:
        """After how long a solve is cut off; None if only the deadline or the user's time limit ends it."""
        is_quick = all(
            each.is_timed
            and each.seconds < _QUICK_SECONDS
            and not each.work.method.solver.is_foreign(SOLVERS)
            for each in accounts
        )
        others = (each for each in self._schedule.accounts if each not in accounts)
        if is_quick or (len(accounts) == 1 and not any(each.waiting for each in others)):
            return None
        expected = [_EXPECTED * each.seconds for each in accounts if each.costs.is_known(each.work)]
        allowance = max(
            [min(max(self._seconds_left / 2, self._least_allowance), _LONGEST_SURPRISE), *expected]
        )
        limit = min(self._seconds_left, accounts[0].backlog.options.timeout or math.inf)
        return allowance if allowance < limit else None
