"""Running a plan: find what the store lacks, farm it out with joblib, and store the answers."""

import math
import sqlite3
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from joblib import Parallel, delayed

from sparsebench._progress import progress_bar
from sparsebench.experiment.execution import notices
from sparsebench.experiment.execution.backends import Backend
from sparsebench.experiment.execution.batches import Batcher
from sparsebench.experiment.execution.machine import worker_memory
from sparsebench.experiment.execution.saver import Saver
from sparsebench.experiment.planning.backlog import Backlog, RunOptions, replaced
from sparsebench.experiment.planning.changes import seen_from
from sparsebench.experiment.planning.plan import Plan
from sparsebench.experiment.trial.task import Task
from sparsebench.solvers.registry import SOLVERS
from sparsebench.store.database import FILE_NAME, NotBegun, open_store
from sparsebench.store.folders import held_for_writing
from sparsebench.store.records import Row

_SAVE_EVERY_SECONDS = 0.1


def bytes_per_worker(plan: Plan) -> float:
    runnable = (work for work in plan.work if work.absent is None)
    needs = (worker_memory(w.point.generator.memory(), w.method.solver.is_foreign(SOLVERS)) for w in runnable)
    return max(needs, default=1.0)


def look_ahead(plan: Plan, folder: Path, options: RunOptions) -> Backlog:
    """What ``run_plan`` would find. Writes nothing."""
    if not (folder / FILE_NAME).is_file():
        return Backlog.of(plan, None, options)
    try:
        with open_store(folder) as store:
            return Backlog.of(plan, store, options)
    except NotBegun:
        return Backlog.of(plan, None, options)


def run_plan(
    plan: Plan, folder: Path, backend: Backend, options: RunOptions, deadline: float = math.inf
) -> Counter[str]:
    """Compute what ``folder`` lacks, up to a ``time.monotonic`` deadline, and count its statuses."""
    name, say = plan.experiment.name, notices.teller(plan.experiment.name)
    if all(work.absent for work in plan.work) and (folder / FILE_NAME).is_file():
        return Counter(skipped=sum(work.cell.trials for work in plan.work))  # earlier results stay on show
    with held_for_writing(folder), open_store(folder, write=True) as store:
        backlog = Backlog.of(plan, store, options)
        for notice in (*notices.patch_releases(plan, store), *notices.work_ahead(backlog)):
            say(notice)
        experiment = replace(plan.experiment, sources=seen_from(folder, plan.experiment.sources))
        store.set_plan(experiment, plan.cells, plan.origins, backlog.superseded)
        if options.force:
            forced = {work.cell.key for work in plan.work if work.absent is None}
            store.set_aside([cell for cell in plan.cells if cell.key in forced])
        store.add(
            [Row(work.cell.key, trial, "skipped", message=work.absent) for work, trial in backlog.skipped()]
        )
        if total := backlog.to_solve + backlog.to_measure:
            saver = Saver(store, backlog.to_solve, say)
            with progress_bar(name, "rows") as progress:
                tasks, slots = backlog.tasks(saver.look_up), backend.slots(bytes_per_worker(plan))
                _execute(tasks, backend, slots, saver, lambda done: progress(done, total), deadline)
            saver.finish()
        if done_with := replaced(plan.cells, store):
            store.retire(done_with)
        if plan.probes:
            backend.reset()
        statuses: Counter[str] = Counter()
        for work in plan.work:
            statuses.update(store.count_statuses(work.cell))
        return statuses


def _execute(
    tasks: Iterator[Task],
    backend: Backend,
    slots: int,
    saver: Saver,
    progress: Callable[[int], None],
    deadline: float,
) -> None:
    """joblib's threads each wait on a worker process, while this thread alone writes to the store."""
    errors: list[BaseException] = []
    ended, batcher = threading.Event(), Batcher()

    def run_batch(batch: list[Task]) -> None:
        began = time.perf_counter()
        backend.run(batch, saver.deliver)
        batcher.took(batch, time.perf_counter() - began)

    def farm_out() -> None:
        try:
            parallel = Parallel(slots, backend="threading", batch_size=1, return_as="generator_unordered")
            for _ in parallel(map(delayed(run_batch), batcher.batches(tasks, slots))):
                pass
        except BaseException as error:
            errors.append(error)
        finally:
            ended.set()

    progress(0)
    threading.Thread(target=farm_out, daemon=True).start()
    try:
        while not ended.wait(_SAVE_EVERY_SECONDS) and time.monotonic() < deadline:
            progress(saver.save())
        if errors:
            raise errors[0]
    except BaseException:
        backend.close()
        ended.wait(5)
        with suppress(sqlite3.Error):  # the first error is the one to report
            saver.save()
        raise
    if not ended.is_set():
        backend.close()
        ended.wait(5)
    progress(saver.save())
