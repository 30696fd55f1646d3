"""A priority queue of cells, which turns a scheduling policy's decisions into batches of trials."""

import heapq
import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from sparsebench.experiment.scheduling.cell_queue import CellQueue
from sparsebench.experiment.scheduling.policies import Priority, SchedulingPolicy
from sparsebench.experiment.trial.task import BATCH_SECONDS
from sparsebench.store.records import Cost


@dataclass(frozen=True, eq=False)
class Batch:
    """Work for one worker: each of these cells, which share a point, runs each of these trials."""

    queues: list[CellQueue]
    trials: list[int]
    cutoff: float | None
    """The seconds after which a solve is stopped and queued again, if the policy set such a limit."""


class Schedule:
    """The waiting cells of one or more experiments, in order of priority. It is not thread-safe."""

    def __init__(self, queues: Sequence[CellQueue], policy: SchedulingPolicy) -> None:
        self._policy = policy
        self._heap: list[tuple[Priority, int, CellQueue]] = []
        self._counter = itertools.count()
        self._latest_entry: dict[CellQueue, int] = {}
        """The number of each queue's latest entry in the heap. Its earlier entries are ignored."""
        self._seconds_per_trial = dict.fromkeys(queues, BATCH_SECONDS)
        """The wall time per trial of each queue's latest batch. At first it allows a batch of one trial."""
        self._by_point: dict[tuple[int, int], list[CellQueue]] = {}
        for queue in queues:
            self._by_point.setdefault(_point_of(queue), []).append(queue)
            self._push(queue, math.inf)

    def peek(self, seconds_left: float) -> CellQueue | None:
        """Return the queue with the lowest priority value, or None if no trial can start now."""
        while self._heap:
            pushed_priority, number, queue = self._heap[0]
            if number != self._latest_entry[queue]:
                heapq.heappop(self._heap)
                continue
            priority = self._policy.priority(queue, seconds_left)
            if priority is not None and priority <= pushed_priority:
                return queue
            # The cost estimates or the time left have changed since the queue was pushed.
            heapq.heappop(self._heap)
            self._push(queue, seconds_left)
        return None

    def start_batch(self, first: CellQueue, seconds_left: float) -> Batch:
        """Start the next trial of ``first``, or several if they are quick, with the cells that join it."""
        others = [queue for queue in self._by_point[_point_of(first)] if queue is not first]
        at_same_trial = [queue for queue in others if queue.next_trial == first.next_trial]
        queues = [first, *self._policy.sharing(first, at_same_trial, seconds_left)]
        # The batch ends where another cell is waiting, so that the two can share the instances from there.
        end = min((q.next_trial for q in others if q.next_trial > first.next_trial), default=math.inf)
        seconds = max(self._seconds_per_trial[queue] for queue in queues)
        trials: list[int] = []
        while True:
            trials.append(first.next_trial)
            for queue in queues:
                queue.start_next()
            is_full = (len(trials) + 1) * seconds > BATCH_SECONDS
            in_step = first.has_waiting and all(queue.next_trial == first.next_trial for queue in queues)
            if is_full or not in_step or first.next_trial >= end:
                break
        for queue in queues:
            self._push(queue, seconds_left)
        return Batch(queues, trials, self._policy.cutoff(queues, seconds_left))

    def finish_batch(
        self, batch: Batch, seconds: float, costs: Mapping[tuple[str, int], Cost], seconds_left: float
    ) -> None:
        """Record that the batch took ``seconds``. ``costs`` is as ``BatchRecorder.costs``."""
        for queue in batch.queues:
            for trial in batch.trials:
                queue.finish(trial, costs.get((queue.planned.cell.key, trial)))
            self._seconds_per_trial[queue] = seconds / len(batch.trials)
            self._push(queue, seconds_left)

    def _push(self, queue: CellQueue, seconds_left: float) -> None:
        self._latest_entry[queue] = number = next(self._counter)
        if queue.has_waiting and (priority := self._policy.priority(queue, seconds_left)) is not None:
            heapq.heappush(self._heap, (priority, number, queue))


def _point_of(queue: CellQueue) -> tuple[int, int]:
    return id(queue.backlog), id(queue.planned.point)
