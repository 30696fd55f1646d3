"""Grouping tasks for workers: quick ones together, and a lone instance's solvers apart."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from sparsebench.experiment.trial.task import BATCH_SECONDS, Task


class Batcher:
    """Learns how long each point's tasks take. One that has not been timed yet goes alone."""

    def __init__(self) -> None:
        self._seconds: dict[tuple[object, ...], float] = {}

    def batches(self, tasks: Iterator[Task], workers: int) -> Iterator[list[Task]]:
        batch: list[Task] = []
        total = 0.0
        for task in _spread(tasks, workers):
            seconds = self._seconds.get(_kind(task), BATCH_SECONDS)
            if batch and total + seconds > BATCH_SECONDS:
                yield batch
                batch, total = [], 0.0
            batch.append(task)
            total += seconds
        if batch:
            yield batch

    def took(self, batch: Sequence[Task], seconds: float) -> None:
        self._seconds.update(dict.fromkeys(map(_kind, batch), seconds / len(batch)))


def _kind(task: Task) -> tuple[object, ...]:
    return tuple((type(step), step.key) for step in task.steps)


def _spread(tasks: Iterator[Task], workers: int) -> Iterable[Task]:
    """With fewer instances than workers, give each row a task of its own."""
    first = list(itertools.islice(tasks, workers))
    if len(first) >= workers:
        return itertools.chain(first, tasks)
    return by_row(first)


def by_row(tasks: Iterable[Task]) -> list[Task]:
    groups = ((task, steps) for task in tasks for _, steps in itertools.groupby(task.steps, lambda s: s.key))
    return [replace(task, steps=tuple(steps)) for task, steps in groups]
