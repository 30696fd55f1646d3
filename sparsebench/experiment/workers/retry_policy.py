"""Deciding whether a failure is final, or may be due to earlier work in the same worker and needs a retry.

A failure counts against a solver only if a fresh worker shows it too: once for each kind of error, and every
time for a kill or a lack of memory.
"""

import re

from sparsebench.experiment.trial.failures import Failure
from sparsebench.experiment.trial.task import SolveStep, Step, Task
from sparsebench.experiment.workers.process import Worker

_RESOURCE_ERROR = re.compile(r"memory|alloc|map segment|new thread|too many open files", re.IGNORECASE)
"""This matches if a resource ran out or the worker was killed, which other code may have caused."""


def exhausts_worker(failure: Failure) -> bool:
    """Return whether the failure shows a lack of resources, after which the worker must be replaced."""
    return bool(_RESOURCE_ERROR.search(failure.summary))


class RetryPolicy:
    """Remembers the failures that a fresh worker has confirmed, so that each kind is retried at most once."""

    def __init__(self) -> None:
        self._confirmed: set[tuple[object, ...]] = set()

    def is_final(
        self, failure: Failure, task: Task, step: Step, worker: Worker, *, generated: bool, is_retry: bool
    ) -> bool:
        """Return whether the failure is stored without a retry.

        If ``generated`` is False, it is the generator that failed, and ``step`` has not begun.
        """
        if task.preemptible and failure.status == "timeout":
            return True
        if not generated:
            name = task.generator.name
        elif isinstance(step, SolveStep):
            name = step.method.solver.name
        elif step.metrics.traced:
            return True  # A retry could not compute it, because the iterates are lost with the worker.
        else:
            name = " ".join(step.metrics.final)
        if exhausts_worker(failure):
            return is_retry
        own_code = {name for name, _ in task.generator.user_code()} | step.user_code_names()
        kind: tuple[object, ...] = (name, failure.status)
        ran_no_other_code = worker.user_code_names <= own_code
        if failure.status in ("timeout", "diverged"):
            # An earlier solve could have caused these only if it ran other code of the user's.
            is_certain = ran_no_other_code or not worker.has_solved
        else:
            is_certain = ran_no_other_code and not worker.has_solved
            error_type = failure.summary.partition(":")[0]
            kind += (error_type, *failure.frames[-1:])
        if is_retry or is_certain:
            self._confirmed.add(kind)
        return kind in self._confirmed
