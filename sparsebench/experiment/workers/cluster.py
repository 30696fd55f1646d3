"""The client's side of running on a Dask cluster. The Dask workers' side is in ``node.py``."""

import contextlib
import itertools
import threading
import time
import uuid
from collections.abc import Callable, Mapping, Sequence, Set
from concurrent.futures import CancelledError
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

from sparsebench._core.errors import InputError, Unavailable, option
from sparsebench._core.progress import say
from sparsebench.experiment.planning.plan import Plan
from sparsebench.experiment.trial.data_files import data_files
from sparsebench.experiment.trial.task import Task
from sparsebench.experiment.workers import node
from sparsebench.experiment.workers.backends import Unschedulable
from sparsebench.experiment.workers.pool import Deliver, PoolClosed
from sparsebench.experiment.workers.requirements import (
    DataRequirement,
    InstallationRequirement,
    Requirement,
    requirements_by_key,
)

MAX_SENT_BYTES = 20_000_000
"""A data set up to this size is sent to a Dask worker that lacks it."""

_CONNECT_SECONDS = 10
_MIN_IN_FLIGHT = 256
"""At least this many batches wait for a free Dask thread, so that workers which join later find work."""
_WATCH_SECONDS = 0.5
_PATIENCE_SECONDS = 10.0
"""A task waits for a suitable worker until no worker has joined or left for this long."""
_MAX_LOSSES = 10
_FAILED = "the cluster failed ({!r}). Stored rows are safe: run again"


class _WorkerLost(Exception):
    """The Dask worker is gone. This is not a failure of the solver that it ran."""


@dataclass(eq=False)
class _DaskWorker:
    address: str
    threads: int
    running: int = 0
    unmet: dict[Requirement, str] | None = None
    """A message for each requirement that the worker does not meet. It is None until the check is done."""
    gone: threading.Event = field(default_factory=threading.Event)


class DaskBackend:
    """A backend that sends each task to a Dask worker which meets the requirements of the task's rows."""

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise Unavailable(
                f"{option('scheduler')} needs Dask: install sparsebench with its 'cluster' extra"
            ) from None
        try:
            self._client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
        if not self._client.nthreads():
            say(f"the scheduler at {address} has no workers yet; waiting for them")
        self._say_once = cache(say)
        self._run_id = node.RunId(uuid.uuid4().hex, self._client.id)
        self._bytes_each = 0.0
        self._requirements: Mapping[str, frozenset[Requirement]] = {}
        self._workers: dict[str, _DaskWorker] = {}
        self._changed, self._changed_at = threading.Condition(), time.monotonic()
        self._closed = threading.Event()
        self._failure: Exception | None = None
        threading.Thread(target=self._watch, daemon=True).start()

    def concurrency(self, bytes_each: float) -> int:
        self._bytes_each = bytes_each
        return max(_MIN_IN_FLIGHT, 2 * sum(self._client.nthreads().values()))

    def prepare(self, plans: Sequence[Plan]) -> None:
        requirements = {key: own for plan in plans for key, own in requirements_by_key(plan).items()}
        with self._changed:
            self._requirements, self._workers = requirements, {}

    def run(self, tasks: Sequence[Task], deliver: Deliver) -> None:
        requirements = set().union(*(self._requirements[step.key] for task in tasks for step in task.steps))
        with_data = [(task, self._data_requirement(task)) for task in tasks]
        for _ in range(_MAX_LOSSES):
            if (worker := self._acquire(requirements)) is None:
                return self._run_each_row(tasks, requirements, deliver)
            try:
                delivered = self._call(worker, node.run_tasks, self._bytes_each, with_data)
            except _WorkerLost:
                delivered = None
            with self._changed:
                worker.running -= 1
                if delivered is None and self._workers.get(worker.address) is worker:
                    del self._workers[worker.address]  # If it is still there, it is checked again.
                self._changed.notify_all()
            if delivered is not None:
                for message in delivered:
                    deliver(message)
                return None
        raise Unschedulable(
            f"{_MAX_LOSSES} Dask workers in turn were lost while they ran trial {tasks[0].trial}"
        )

    def reset(self) -> None:
        if not self._closed.is_set():
            self._run_on_all(node.retire_workers)

    def close(self) -> None:
        if not self._closed.is_set():
            self._closed.set()
            self._run_on_all(node.end_run)
            self._client.close()

    def _data_requirement(self, task: Task) -> DataRequirement | None:
        requirements = self._requirements[task.steps[0].key]
        return next((each for each in requirements if isinstance(each, DataRequirement)), None)

    def _run_on_all(self, function: Callable[[str], None]) -> None:
        with contextlib.suppress(Exception):  # An unreachable worker notices by itself when the run ends.
            self._client.run(function, self._run_id.run, on_error="ignore")

    def _run_each_row(self, tasks: Sequence[Task], requirements: Set[Requirement], deliver: Deliver) -> None:
        """Run each row by itself, since no single worker meets the requirements of all of them."""
        rows = [
            replace(task, steps=tuple(steps))
            for task in tasks
            for _, steps in itertools.groupby(task.steps, lambda step: step.key)
        ]
        if len(rows) == 1:
            with self._changed:
                unmet = (pair for worker in self._workers.values() for pair in (worker.unmet or {}).items())
                reasons = {why for requirement, why in unmet if requirement in requirements}
            raise Unschedulable(
                f"no Dask worker can compute some of the rows: {'; '.join(sorted(reasons)[:3])}"
            )
        unschedulable = None
        for row in rows:
            try:
                self.run([row], deliver)
            except Unschedulable as error:
                unschedulable = error
        if unschedulable:
            raise unschedulable

    def _acquire(self, requirements: Set[Requirement]) -> _DaskWorker | None:
        """Wait for a free thread on a suitable worker, and return that worker. Return None if none suits."""
        with self._changed:
            while True:
                self._check_open()
                workers = self._workers.values()
                checked = [worker for worker in workers if worker.unmet is not None]
                suitable = [worker for worker in checked if requirements.isdisjoint(worker.unmet or ())]
                if free := [worker for worker in suitable if worker.running < worker.threads]:
                    chosen = min(free, key=lambda worker: worker.running / worker.threads)
                    chosen.running += 1
                    return chosen
                settled = time.monotonic() > self._changed_at + _PATIENCE_SECONDS
                if workers and not suitable and settled and len(checked) == len(workers):
                    return None
                self._changed.wait(_WATCH_SECONDS)

    def _call(self, worker: _DaskWorker, function: Callable[..., Any], *arguments: Any) -> Any:
        """Return the result of a ``node.py`` function on the worker, or raise ``_WorkerLost``."""
        from distributed import KilledWorker

        try:
            future = self._client.submit(
                function, self._run_id, *arguments, workers=[worker.address], pure=False
            )
            while not worker.gone.is_set():
                with contextlib.suppress(TimeoutError):
                    return future.result(_WATCH_SECONDS)
                self._check_open()
            future.cancel()
        except (KilledWorker, PoolClosed):  # PoolClosed may come from a Dask worker that shuts down.
            self._check_open()
        except InputError:
            raise
        except (Exception, CancelledError) as error:
            self._check_open()
            raise InputError(_FAILED.format(error)) from None
        raise _WorkerLost

    def _check_open(self) -> None:
        if self._closed.is_set():
            raise PoolClosed
        if self._failure:
            raise InputError(_FAILED.format(self._failure))

    def _watch(self) -> None:
        """Track the workers that join and leave the cluster, and start a check of each new one."""
        gone: dict[str, threading.Event] = {}
        try:
            while not self._closed.wait(_WATCH_SECONDS / 5):
                present = self._client.nthreads()
                with self._changed:
                    for address in gone.keys() - present.keys():
                        gone.pop(address).set()
                        self._workers.pop(address, None)
                        self._changed_at = time.monotonic()
                    joined = present.keys() - self._workers.keys() if self._requirements else set()
                    for address in joined:
                        event = gone.setdefault(address, threading.Event())
                        worker = self._workers[address] = _DaskWorker(address, present[address], gone=event)
                        self._changed_at = time.monotonic()
                        threading.Thread(target=self._check_worker, args=(worker,), daemon=True).start()
        except Exception as error:
            self._failure = error

    def _check_worker(self, worker: _DaskWorker) -> None:
        """Find the requirements that the worker does not meet, and send it small data sets that it lacks."""
        requirements = list(set().union(*self._requirements.values()))
        host, unmet = worker.address, {}
        try:
            host, reasons = self._call(worker, node.check_requirements, requirements)
            host = f"{host} ({worker.address})"
            for requirement, why in zip(requirements, reasons, strict=True):
                if why and isinstance(requirement, DataRequirement) and self._send_data(worker, requirement):
                    self._say_once(f"{host} lacks {requirement.subject}, or has another; it was sent a copy")
                elif why:
                    unmet[requirement] = why
        except (_WorkerLost, PoolClosed):
            return
        except InputError as error:  # For example, it has no sparsebench at all.
            unmet = {each: str(error) for each in requirements if isinstance(each, InstallationRequirement)}
        unmet = {each: f"{host} gets no work that needs {each.subject}: {why}" for each, why in unmet.items()}
        for message in unmet.values():
            self._say_once(message)
        with self._changed:
            worker.unmet = unmet
            self._changed.notify_all()

    def _send_data(self, worker: _DaskWorker, requirement: DataRequirement) -> bool:
        """Send the data set if it is small enough, and return whether the requirement is now met."""
        files = data_files(requirement.generator)
        if sum(file.stat().st_size for file in files) > MAX_SENT_BYTES:
            return False
        contents = self._client.scatter(
            [{f.name: f.read_bytes() for f in files}], workers=[worker.address], hash=False
        )
        return bool(self._call(worker, node.keep_data_copies, requirement, *contents))
