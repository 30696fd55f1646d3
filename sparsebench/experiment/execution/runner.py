"""Running a plan: find what the store lacks, farm it out with joblib, and store the answers."""

import math
import sqlite3
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from joblib import Parallel, delayed

from sparsebench._progress import progress_bar
from sparsebench.experiment.execution import notices
from sparsebench.experiment.execution.backends import Backend, Unplaced
from sparsebench.experiment.execution.batches import Batcher
from sparsebench.experiment.execution.borrowing import borrow, opened
from sparsebench.experiment.execution.machine import bytes_per_worker
from sparsebench.experiment.execution.repeating import warnings_of_state
from sparsebench.experiment.execution.saver import Saver
from sparsebench.experiment.planning.backlog import Backlog, RunOptions, replaced
from sparsebench.experiment.planning.changes import seen_from
from sparsebench.experiment.planning.plan import Plan
from sparsebench.experiment.trial.task import Task
from sparsebench.store.connection import FILE_NAME, NotBegun
from sparsebench.store.damage import damage_in, put_aside
from sparsebench.store.database import Store, open_store
from sparsebench.store.locks import held_for_writing
from sparsebench.store.records import Row

_SAVE_EVERY_SECONDS = 0.1


def look_ahead(plan: Plan, folder: Path, lenders: Sequence[Path], options: RunOptions) -> Backlog:
    """What ``run_plan`` would find. Writes nothing."""
    with opened([] if options.force else lenders) as others:
        if (folder / FILE_NAME).is_file() and not (options.force and damage_in(folder)):
            with suppress(NotBegun), open_store(folder) as store:
                return Backlog.of(plan, store, options, others)
        return Backlog.of(plan, None, options, others)


def run_plan(
    plan: Plan,
    folder: Path,
    lenders: Sequence[Path],
    backend: Backend,
    options: RunOptions,
    deadline: float = math.inf,
) -> Counter[str]:
    """Compute what ``folder`` and ``lenders`` lack, up to a ``time.monotonic`` deadline; count statuses."""
    say = notices.teller(plan.experiment.name)
    if plan.work and all(work.absent for work in plan.work) and (folder / FILE_NAME).is_file():
        return Counter(skipped=sum(work.cell.trials for work in plan.work))  # earlier results stay on show
    with held_for_writing(folder):
        if options.force and damage_in(folder):
            say(f"its store was damaged, and is kept as {put_aside(folder)}")
        with open_store(folder, write=True) as store:
            for lender in () if options.force else lenders:
                if borrowed := borrow(plan, store, lender):
                    say(f"{borrowed:,} rows are taken over from {lender}")
            backlog = _begin(plan, store, options)
            if backlog.to_solve + backlog.to_measure and time.monotonic() < deadline:
                _work_off(backlog, store, backend, deadline)
            if done_with := replaced(plan.cells, store):
                store.retire(done_with)
            if plan.probes and time.monotonic() < deadline:
                backend.reset()
            statuses: Counter[str] = Counter()
            for work in plan.work:
                statuses.update(store.count_statuses(work.cell))
            return statuses


def _begin(plan: Plan, store: Store, options: RunOptions) -> Backlog:
    """Make it the store's plan."""
    backlog, say = Backlog.of(plan, store, options), notices.teller(plan.experiment.name)
    for notice in (*notices.patch_releases(plan, store), *notices.work_ahead(backlog)):
        say(notice)
    experiment = replace(plan.experiment, sources=seen_from(store.path.parent, plan.experiment.sources))
    store.set_plan(experiment, plan.cells, plan.origins, backlog.superseded)
    if again := backlog.to_set_aside():
        store.set_aside(again)
    store.add(
        [Row(work.cell.key, trial, "skipped", message=work.absent) for work, trial in backlog.skipped()]
    )
    return backlog


def _work_off(backlog: Backlog, store: Store, backend: Backend, deadline: float) -> None:
    plan, total = backlog.plan, backlog.to_solve + backlog.to_measure
    say = notices.teller(plan.experiment.name)
    saver = Saver(store, backlog.to_solve, say)
    backend.prepare(plan)
    with progress_bar(plan.experiment.name, "rows") as progress:
        tasks, slots = backlog.tasks(saver.look_up), backend.slots(bytes_per_worker(plan))
        _execute(tasks, backend, slots, saver, lambda done: progress(done, total), deadline)
    saver.finish()
    if time.monotonic() < deadline:
        for warning in warnings_of_state(
            plan, saver.after_other_calls, store, backend, backlog.options.timeout
        ):
            say(warning)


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
        try:
            backend.run(batch, saver.deliver)
        except Unplaced as error:
            errors.append(Unplaced(f"{error}. No row was stored for that work; the same command resumes"))
        batcher.took(batch, time.perf_counter() - began)

    def farm_out() -> None:
        try:
            parallel = Parallel(slots, backend="threading", batch_size=1, return_as="generator_unordered")
            for _ in parallel(map(delayed(run_batch), batcher.batches(tasks, slots))):
                pass
        except BaseException as error:
            errors.insert(0, error)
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
