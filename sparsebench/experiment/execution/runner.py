"""Running a plan: find what the store lacks, farm it out with joblib, and store rows as they arrive."""

import fcntl
import itertools
import queue
import sqlite3
import threading
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass, replace
from pathlib import Path

from joblib import Parallel, delayed

from sparsebench._errors import InputError
from sparsebench._options import under
from sparsebench.experiment.execution.backends import Backend
from sparsebench.experiment.execution.machine import worker_memory
from sparsebench.experiment.execution.pool import Pool
from sparsebench.experiment.planning.plan import Plan
from sparsebench.experiment.trial.sources import digest_files
from sparsebench.experiment.trial.task import Task
from sparsebench.solvers.api import SOLVERS
from sparsebench.store.database import FILE_NAME, Store, open_store
from sparsebench.store.records import Machine, Row

_SAVE_EVERY_SECONDS = 0.1

Progress = Callable[[int, int], None]
"""Told the rows done and the rows to do."""


@dataclass(frozen=True)
class RunOptions:
    timeout: float | None = None
    force: bool = False
    retry_failed: bool = False


@dataclass(frozen=True)
class Outlook:
    """The rows of a plan, by what a run would do about them."""

    stored: int
    to_run: int
    skipped: int


def vet(plan: Plan, pool: Pool, backend: Backend, options: RunOptions) -> dict[str, str]:
    """Refuse a plan whose users' files do not load, or whose instances cannot fit in memory.

    Gives the ``imports`` for ``make_plan``: what those files reach by ways that reading them does not show.
    """
    needed = {name for work in plan.work for name in (work.method.solver.name, work.point.component.name)}
    imports = {}
    with plan.config.locating(plan.experiment.scale):
        with under("problem"):
            backend.slots(bytes_per_worker(plan))
        for path, probe in plan.probes:
            name, code = probe.component.name, probe.component.code
            assert code is not None
            with under(*path), nullcontext() if name in needed else suppress(InputError):
                bundled = {code.file.parent / each for each, _ in code.sources}
                if further := [file for file in pool.probe(probe, options.timeout) if file not in bundled]:
                    imports[name] = digest_files(further)
    return imports


def experiment_folder(out: Path, name: str) -> Path:
    """``out/name``, or ``out`` if it is already that experiment's own folder."""
    if not (out / FILE_NAME).is_file():
        return out / name
    if out.resolve().name != name:
        raise InputError(
            f"{out} holds the results of another experiment than {name}; give the folder above it"
        )
    return out


def bytes_per_worker(plan: Plan) -> float:
    runnable = (work for work in plan.work if work.absent is None)
    return max(
        (
            worker_memory(work.point.generator.memory(), work.method.solver.is_foreign(SOLVERS))
            for work in runnable
        ),
        default=1.0,
    )


def outlook(plan: Plan, folder: Path, options: RunOptions) -> Outlook:
    """What ``run_plan`` would find. Adds no rows, and no folder."""
    if (folder / FILE_NAME).is_file():
        with open_store(folder, create=True) as store:
            missing = _missing(plan, store, options)
    else:
        missing = _missing(plan, None, options)
    skipped = sum(missing[work.cell.key].count(1) for work in plan.work if work.absent)
    lacking = sum(marks.count(1) for marks in missing.values())
    return Outlook(sum(map(len, missing.values())) - lacking, lacking - skipped, skipped)


def run_plan(
    plan: Plan, folder: Path, backend: Backend, options: RunOptions, progress: Progress
) -> Counter[str]:
    """Compute the rows that ``folder`` lacks, and count the statuses of all the plan's rows."""
    if all(work.absent for work in plan.work) and (folder / FILE_NAME).is_file():
        return Counter(skipped=sum(work.cell.trials for work in plan.work))  # earlier results stay on show
    with _exclusive(folder), open_store(folder, create=True) as store:
        store.set_plan(plan.experiment, plan.cells)
        if options.force:
            store.forget(work.cell for work in plan.work if work.absent is None)
        missing = _missing(plan, store, options)
        store.add(
            Row(work.cell.key, trial, "skipped", message=work.absent)
            for work in plan.work
            if work.absent
            for trial in range(work.cell.trials)
        )
        total = sum(missing[work.cell.key].count(1) for work in plan.work if work.absent is None)
        if total:
            tasks = plan.tasks(missing, options.timeout)
            _execute(
                tasks, backend, backend.slots(bytes_per_worker(plan)), store, lambda n: progress(n, total)
            )
        if plan.probes:
            backend.reset()
        statuses: Counter[str] = Counter()
        for work in plan.work:
            statuses.update(store.count_statuses(work.cell))
        return statuses


def _missing(plan: Plan, store: Store | None, options: RunOptions) -> dict[str, bytearray]:
    """For each cell, a 1 for every trial that is still to be run."""
    missing = {work.cell.key: bytearray([1]) * work.cell.trials for work in plan.work}
    if store is not None and not options.force:
        for work in plan.work:
            for trial in store.settled_trials(work.cell, options.timeout, options.retry_failed):
                missing[work.cell.key][trial] = 0
    return missing


@contextmanager
def _exclusive(folder: Path) -> Iterator[None]:
    """Hold the folder for this run. The system releases the lock however the process ends."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock = (folder / ".lock").open("a")
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror}") from None
    with lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(
                f"another run is already using {folder}; wait for it, or give another --out"
            ) from None
        yield


def _execute(
    tasks: Iterator[Task], backend: Backend, slots: int, store: Store, progress: Callable[[int], None]
) -> None:
    """joblib's threads each wait on a worker process, while this thread alone writes to the store."""
    arrivals: queue.SimpleQueue[Row | Machine] = queue.SimpleQueue()
    errors: list[BaseException] = []
    ended = threading.Event()

    def farm_out() -> None:
        try:
            parallel = Parallel(slots, backend="threading", batch_size=1, return_as="generator_unordered")
            for _ in parallel(delayed(backend.run)(task, arrivals.put) for task in _spread(tasks, slots)):
                pass
        except BaseException as error:
            errors.append(error)
        finally:
            ended.set()

    saver = _Saver(arrivals, store)
    progress(0)
    threading.Thread(target=farm_out, daemon=True).start()
    try:
        while not ended.wait(_SAVE_EVERY_SECONDS):
            progress(saver.save())
        if errors:
            raise errors[0]
    except BaseException:
        backend.close()
        ended.wait(5)
        with suppress(sqlite3.Error):  # the first error is the one to report
            saver.save()
        raise
    progress(saver.save())


def _spread(tasks: Iterator[Task], slots: int) -> Iterable[Task]:
    """With fewer instances than workers, give each method a task of its own."""
    first = list(itertools.islice(tasks, slots))
    if len(first) < slots:
        return [replace(task, methods=(method,)) for task in first for method in task.methods]
    return itertools.chain(first, tasks)


class _Saver:
    def __init__(self, arrivals: "queue.SimpleQueue[Row | Machine]", store: Store) -> None:
        self._arrivals, self._store = arrivals, store
        self._machines: list[Machine] = []
        self._rows = 0

    def save(self) -> int:
        """Store what has arrived, in one transaction, and give the number of rows so far."""
        rows = []
        for _ in range(self._arrivals.qsize()):
            arrival = self._arrivals.get()
            if isinstance(arrival, Row):
                rows.append(arrival)
            elif arrival not in self._machines:
                self._machines.append(arrival)
                self._store.add_machine(arrival)
        if rows:
            self._store.add(rows)
        self._rows += len(rows)
        return self._rows
