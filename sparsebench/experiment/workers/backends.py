"""The interface through which the scheduler runs tasks, and its implementation for this machine."""

from collections.abc import Sequence
from typing import Protocol

from joblib import cpu_count

from sparsebench._core.errors import InputError
from sparsebench.experiment.planning.plan import Plan
from sparsebench.experiment.trial.task import Task
from sparsebench.experiment.workers.machine import describe_machine, workers_that_fit
from sparsebench.experiment.workers.pool import Deliver, Pool


class Unschedulable(InputError):
    """No machine could run some rows of a batch. All other work can go on."""


class Backend(Protocol):
    """A place where tasks run: ``LocalBackend``, or ``DaskBackend`` in ``cluster.py``."""

    def concurrency(self, bytes_each: float) -> int:
        """Return how many batches that each need this much memory may run at once. Raise if none fits."""

    def prepare(self, plans: Sequence[Plan]) -> None:
        """Get ready for the tasks of these plans."""

    def run(self, tasks: Sequence[Task], deliver: Deliver) -> None:
        """Run the tasks, and deliver each step's result and the machine used. Several threads call this."""

    def reset(self) -> None:
        """Replace the idle workers, and so discard whatever state a user's code has left in them."""

    def close(self) -> None:
        """Stop all running work."""


class LocalBackend:
    """A backend that runs tasks in at most ``jobs`` worker processes on this machine."""

    def __init__(self, pool: Pool, jobs: int | None, *, checks_memory: bool = True) -> None:
        self._checks_memory = checks_memory
        self._pool = pool
        self._jobs = jobs or cpu_count()
        self._machine = describe_machine()

    def concurrency(self, bytes_each: float) -> int:
        return min(self._jobs, workers_that_fit(bytes_each)) if self._checks_memory else self._jobs

    def prepare(self, plans: Sequence[Plan]) -> None:
        """Do nothing, since the plans were made on this machine and have been checked against it."""

    def run(self, tasks: Sequence[Task], deliver: Deliver) -> None:
        deliver(self._machine)
        self._pool.run(tasks, deliver)

    def reset(self) -> None:
        self._pool.retire_idle()

    def close(self) -> None:
        self._pool.close()
