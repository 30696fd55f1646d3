"""Scheduling policies, which decide the order of trials. They look at costs, and never at results.

Under a budget, a solve that unexpectedly takes more than its cell's share of the time left, or ten minutes,
is cut off and waits behind the other work. A trial that is known to need more than the time left is not
begun.
"""

import math
from bisect import bisect_right
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Protocol

from sparsebench.experiment.scheduling.agenda import CellName, Stage
from sparsebench.experiment.scheduling.cell_queue import CellQueue
from sparsebench.experiment.trial.task import BATCH_SECONDS

Priority = tuple[int, float]
"""A tier, and a rank within that tier. The cell with the lowest priority value runs first."""

OVERRUN_FACTOR = 4.0
"""A trial may take this many times its expected time before it counts as unexpectedly slow."""

_FIRST_TRIAL, _LATER_TRIAL, _UNLIKELY_TO_FINISH = range(3)
_SHARING_TOLERANCE = 0.25
"""The fraction by which a cell may run ahead of its turn in order to share an instance."""
_MIN_CUTOFF_SECONDS, _MAX_CUTOFF_SECONDS = 1.0, 600.0
"""An earlier cutoff would save less than it costs to replace the worker."""


class SchedulingPolicy(Protocol):
    """The decisions that a ``Schedule`` delegates. ``seconds_left`` is what remains of the time budget."""

    def priority(self, queue: CellQueue, seconds_left: float) -> Priority | None:
        """Return the priority of the cell's next trial, or None if that trial must not start now."""

    def sharing(self, first: CellQueue, others: Sequence[CellQueue], seconds_left: float) -> list[CellQueue]:
        """Return the cells that join ``first``. All of ``others`` are waiting for the same instance."""

    def cutoff(self, queues: Sequence[CellQueue], seconds_left: float) -> float | None:
        """Return the seconds after which a solve of these cells is stopped and queued again, if any."""


PolicyFactory = Callable[[Sequence[CellQueue], float, int], SchedulingPolicy]
"""A function of the waiting cells, the seconds left and the number of workers."""


def choose_policy(queues: Sequence[CellQueue], seconds_left: float, workers: int) -> SchedulingPolicy:
    if math.isinf(seconds_left):
        return TrialByTrial(queues, workers)
    return EqualTime(queues)


class TrialByTrial:
    """The policy for unlimited time: trial 0 runs at every point, then trial 1, and so on.

    All solvers at a point share each instance, so it is generated once. The rows so far are a fair sample
    from which to estimate the time remaining, and an interrupted run covers all points.
    """

    def __init__(self, queues: Sequence[CellQueue], workers: int) -> None:
        instances: Counter[int] = Counter()
        for queue in queues:
            point = id(queue.planned.point)
            instances[point] = max(instances[point], queue.planned.cell.trials - queue.started)
        # With fewer instances than workers, sharing would leave some workers idle.
        self._shares_instances = instances.total() >= workers

    def priority(self, queue: CellQueue, seconds_left: float) -> Priority:
        return 0, queue.next_trial

    def sharing(self, first: CellQueue, others: Sequence[CellQueue], seconds_left: float) -> list[CellQueue]:
        return list(others) if self._shares_instances else []

    def cutoff(self, queues: Sequence[CellQueue], seconds_left: float) -> None:
        return None


class EqualTime:
    """The policy for limited time: every cell gets one trial, the cheapest first, and then equal time.

    After the first trials, the next trial goes to the cell whose total time will be lowest once that trial
    has run. Cheap cells therefore finish, and a slow cell holds up no other.
    """

    def __init__(self, queues: Sequence[CellQueue]) -> None:
        self._queues = queues

    def priority(self, queue: CellQueue, seconds_left: float) -> Priority | None:
        measured, expected = queue.measured_cost, queue.expected_seconds
        if queue.running and (not measured.trials or measured.cut_off):
            return None  # The running trial may never end, so it must not be joined by a second one.
        if min(max(measured.mean, measured.cut_off), queue.max_solve_seconds) > seconds_left:
            return None  # The cell's own trials show that this one cannot end in time.
        if expected > seconds_left and queue.costs.is_known(queue.planned):
            return _UNLIKELY_TO_FINISH, expected
        # Once a solver has been cut off, its other cells lose their right to an early first trial.
        was_cut_off = measured.cut_off or queue.planned.cell.solver in queue.costs.cut_off_solvers
        if not queue.started and not was_cut_off:
            return _FIRST_TRIAL, expected
        per_trial = measured.mean + queue.costs.generating(queue.planned) if measured.trials else expected
        return _LATER_TRIAL, queue.started * per_trial + measured.cut_off + expected

    def sharing(self, first: CellQueue, others: Sequence[CellQueue], seconds_left: float) -> list[CellQueue]:
        """Add the cells whose turn is near, and for a first trial those that would save much generating."""
        if (priority := self.priority(first, seconds_left)) is None:
            return []
        tier, rank = priority
        joining, seconds = [], first.expected_seconds
        for other in others:
            other_priority = self.priority(other, seconds_left)
            if other_priority is None or other_priority[0] != tier:
                continue
            solving, generating = other.costs.solving(other.planned), other.costs.generating(other.planned)
            both_timed = first.measured_cost.trials and other.measured_cost.trials
            is_due = both_timed and other_priority[1] <= (1 + _SHARING_TOLERANCE) * rank
            saves_time = generating > max(_SHARING_TOLERANCE * solving, BATCH_SECONDS)
            if (is_due or (saves_time and tier == _FIRST_TRIAL)) and seconds + solving < seconds_left:
                joining.append(other)
                seconds += solving
        return joining

    def cutoff(self, queues: Sequence[CellQueue], seconds_left: float) -> float | None:
        """Cut a solve off once it has had its cell's share of the time left, unless it should take long."""
        cells = len(queues) + sum(queue.has_waiting for queue in self._queues if queue not in queues)
        if cells == 1:
            return None
        seconds = min(max(seconds_left / cells, _MIN_CUTOFF_SECONDS), _MAX_CUTOFF_SECONDS)
        for queue in queues:
            if queue.costs.is_known(queue.planned):
                seconds = max(seconds, OVERRUN_FACTOR * queue.expected_seconds)
        user_limit = queues[0].backlog.options.timeout or math.inf
        return seconds if seconds < min(seconds_left, user_limit) else None


class ByAgenda:
    """The policy of a reproduction: the agenda's stages in order, and then equal time for all cells.

    Nothing is cut off, since the shipped solvers end by themselves and a claim needs each of its trials.
    """

    def __init__(self, agenda: Sequence[Stage], queues: Sequence[CellQueue]) -> None:
        targets: dict[CellName, dict[int, int]] = {}
        for number, stage in enumerate(agenda):
            for cell, trials in stage.trials.items():
                if trials > max(targets.setdefault(cell, {}), default=0):
                    targets[cell][trials] = number
        own = {queue: targets.get(queue.name, {}) for queue in queues}
        self._targets = {queue: (list(each), list(each.values())) for queue, each in own.items()}
        """For each cell, the rising numbers of trials that it must reach, and the stage of each."""
        self._stages, self._afterwards = len(agenda), EqualTime(queues)

    def priority(self, queue: CellQueue, seconds_left: float) -> Priority | None:
        trials, stages = self._targets[queue]
        if (target := bisect_right(trials, queue.next_trial)) == len(trials):
            later = self._afterwards.priority(queue, seconds_left)
            if later is None or later[0] == _UNLIKELY_TO_FINISH:
                return None
            return self._stages + later[0], later[1]
        return (stages[target], queue.next_trial) if queue.measured_cost.mean <= seconds_left else None

    def sharing(self, first: CellQueue, others: Sequence[CellQueue], seconds_left: float) -> list[CellQueue]:
        def stage_of(queue: CellQueue) -> float:
            return (self.priority(queue, seconds_left) or [math.inf])[0]

        if (stage := stage_of(first)) >= self._stages:
            return self._afterwards.sharing(first, others, seconds_left)
        # A quick solve of a later stage joins too, if generating the instance again would cost more.
        generating = first.costs.generating(first.planned)
        return [
            other
            for other in others
            if stage_of(other) == stage
            or (stage_of(other) < self._stages and other.costs.solving(other.planned) < generating)
        ]

    def cutoff(self, queues: Sequence[CellQueue], seconds_left: float) -> None:
        return None
