"""Running a plan: find what the store lacks, farm it out with joblib, and store the answers."""

import math
import sqlite3
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path

from joblib import Parallel, delayed

from sparsebench._core.progress import progress_bar
from sparsebench.experiment import notices
from sparsebench.experiment.planning.backlog import Backlog, RunOptions, replaced
from sparsebench.experiment.planning.changes import seen_from
from sparsebench.experiment.planning.plan import Plan
from sparsebench.experiment.planning.reuse import borrow, opened
from sparsebench.experiment.scheduling.batches import Batcher
from sparsebench.experiment.scheduling.costs import Costs
from sparsebench.experiment.scheduling.repeating import warnings_of_state
from sparsebench.experiment.scheduling.saver import Saver
from sparsebench.experiment.trial.task import Task
from sparsebench.experiment.workers.backends import Backend, Unplaced
from sparsebench.experiment.workers.machine import bytes_per_worker
from sparsebench.store.connection import NotBegun, store_file
from sparsebench.store.damage import damage_in, put_aside
from sparsebench.store.database import Store, open_store
from sparsebench.store.locks import held_for_writing
from sparsebench.store.records import Row

_SAVE_EVERY_SECONDS = 0.1


@dataclass(frozen=True, eq=False)
class Stage:
    """A plan whose store is held for writing."""

    backlog: Backlog
    store: Store
    saver: Saver
    lenders: list[Path]
    """The folders whose rows it takes over."""


def look_ahead(
    plan: Plan, folder: Path, lenders: Sequence[Path], options: RunOptions
) -> tuple[Backlog, Costs]:
    """What a run would find. Writes nothing."""
    with opened([] if options.force else lenders) as others:
        if store_file(folder) and not (options.force and damage_in(folder)):
            with suppress(NotBegun), open_store(folder) as store:
                backlog = Backlog.of(plan, store, options, others)
                return backlog, Costs(plan.work, store, backlog.superseded)
        return Backlog.of(plan, None, options, others), Costs(plan.work, None)


@contextmanager
def staged(plan: Plan, folder: Path, lenders: Sequence[Path], options: RunOptions) -> Iterator[Stage | None]:
    """With what ``folder`` and ``lenders`` lack. None if nothing can run; earlier results stay on show."""
    say = notices.teller(plan.experiment.name)
    if plan.work and all(work.absent for work in plan.work) and store_file(folder):
        yield None
        return
    with held_for_writing(folder):
        if options.force and damage_in(folder):
            say(f"its store was damaged, and is kept as {put_aside(folder)}")
        with open_store(folder, write=True) as store:
            lent_by = [] if options.force else list(lenders)
            for lender in lent_by:
                if borrowed := borrow(plan, store, lender):
                    say(f"{borrowed:,} rows are taken over from {lender}")
            backlog = _begin(plan, store, options)
            stage = Stage(backlog, store, Saver(store, backlog.to_solve, say), lent_by)
            yield stage
            stage.saver.finish()
            if done_with := replaced(plan.cells, store):
                store.retire(done_with)


def count_statuses(plan: Plan, stage: Stage | None) -> Counter[str]:
    if stage is None:
        return Counter(skipped=sum(work.cell.trials for work in plan.work))
    return sum((Counter(stage.store.count_statuses(work.cell)) for work in plan.work), Counter())


def _begin(plan: Plan, store: Store, options: RunOptions) -> Backlog:
    """Make it the store's plan."""
    backlog, say = Backlog.of(plan, store, options), notices.teller(plan.experiment.name)
    for notice in (
        *notices.patch_releases(plan, store),
        *notices.other_scale(plan, store),
        *notices.work_ahead(backlog),
    ):
        say(notice)
    experiment = replace(plan.experiment, sources=seen_from(store.path.parent, plan.experiment.sources))
    store.set_plan(experiment, plan.cells, plan.origins, backlog.superseded)
    if again := backlog.to_set_aside():
        store.set_aside(again)
    store.add(
        [Row(work.cell.key, trial, "skipped", message=work.absent) for work, trial in backlog.skipped()]
    )
    return backlog


def work_off(stage: Stage, backend: Backend) -> None:
    """Compute all that it lacks."""
    backlog, plan = stage.backlog, stage.backlog.plan
    if not (total := backlog.to_solve + backlog.to_measure):
        return
    backend.prepare([plan])
    slots, batcher, unplaced = backend.slots(bytes_per_worker(plan)), Batcher(), list[Unplaced]()

    def run_batch(batch: list[Task]) -> None:
        began = time.perf_counter()
        try:
            backend.run(batch, stage.saver.deliver)
        except Unplaced as error:
            unplaced.append(error)
        batcher.took(batch, time.perf_counter() - began)

    def farm_out() -> None:
        parallel = Parallel(slots, backend="threading", batch_size=1, return_as="generator_unordered")
        for _ in parallel(
            map(delayed(run_batch), batcher.batches(backlog.tasks(stage.saver.look_up), slots))
        ):
            pass
        if unplaced:
            raise unplaced[0].resumable()

    with progress_bar(plan.experiment.name, "rows") as progress:
        supervise(farm_out, backend, lambda: progress(stage.saver.save(), total))
    warn_of_state(stage, backend)


def warn_of_state(stage: Stage, backend: Backend) -> None:
    plan, timeout = stage.backlog.plan, stage.backlog.options.timeout
    for warning in warnings_of_state(plan, stage.saver.after_other_calls, stage.store, backend, timeout):
        notices.teller(plan.experiment.name)(warning)


def supervise(
    farm_out: Callable[[], None], backend: Backend, save: Callable[[], None], deadline: float = math.inf
) -> None:
    """joblib's threads each wait on a worker process, while this thread alone writes to the stores.

    At the ``time.monotonic`` deadline the backend is closed, and work under way leaves no row.
    """
    errors: list[BaseException] = []
    ended = threading.Event()

    def in_the_background() -> None:
        try:
            farm_out()
        except BaseException as error:
            errors.append(error)
        finally:
            ended.set()

    save()
    threading.Thread(target=in_the_background, daemon=True).start()
    try:
        while not ended.wait(_SAVE_EVERY_SECONDS) and time.monotonic() < deadline:
            save()
        if errors:
            raise errors[0]
    except BaseException:
        backend.close()
        ended.wait(5)
        with suppress(sqlite3.Error):  # the first error is the one to report
            save()
        raise
    if not ended.is_set():
        backend.close()
        ended.wait(5)
    save()
