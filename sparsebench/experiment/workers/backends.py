"""Where tasks run. ``LocalBackend`` is this machine; the Dask backend is in ``cluster.py``."""

from collections.abc import Sequence
from typing import Protocol

from joblib import cpu_count

from sparsebench._core.errors import InputError
from sparsebench.experiment.planning.plan import Plan
from sparsebench.experiment.trial.task import Task
from sparsebench.experiment.workers.machine import describe_machine, workers_that_fit
from sparsebench.experiment.workers.pool import Deliver, Pool


class Unschedulable(InputError):
    """Some rows of a batch found no machine to run on. All other work can go on."""


class Backend(Protocol):
    def concurrency(self, bytes_each: float) -> int:
        """How many tasks of this size to keep in flight. Raises if none fits."""

    def prepare(self, plans: Sequence[Plan]) -> None:
        """The tasks to come are of these plans."""

    def run(self, tasks: Sequence[Task], deliver: Deliver) -> None:
        """Deliver an answer for each step of the tasks, and their machine. Called from threads."""

    def reset(self) -> None:
        """Drop the workers, and with them whatever users' code left behind."""

    def close(self) -> None:
        """End all work in flight."""


class LocalBackend:
    def __init__(self, pool: Pool, jobs: int | None, *, checks_memory: bool = True) -> None:
        self._checks_memory = checks_memory
        self._pool = pool
        self._jobs = jobs or cpu_count()
        self._machine = describe_machine()

    def concurrency(self, bytes_each: float) -> int:
        return min(self._jobs, workers_that_fit(bytes_each)) if self._checks_memory else self._jobs

    def prepare(self, plans: Sequence[Plan]) -> None:
        """They were made on this machine, which therefore has all that they need."""

    def run(self, tasks: Sequence[Task], deliver: Deliver) -> None:
        deliver(self._machine)
        self._pool.run(tasks, deliver)

    def reset(self) -> None:
        self._pool.retire_idle()

    def close(self) -> None:
        self._pool.close()
