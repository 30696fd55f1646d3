"""Opening an experiment's store for a run: lock it, reuse its parents' rows, and record the new plan."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from sparsebench.experiment import notices
from sparsebench.experiment.planning.backlog import Backlog, RunOptions, fully_replaced
from sparsebench.experiment.planning.changes import with_relative_paths
from sparsebench.experiment.planning.plan import Plan
from sparsebench.experiment.planning.reuse import reuse_results
from sparsebench.experiment.scheduling.saver import Saver
from sparsebench.store.damage import find_damage, rename_damaged_store
from sparsebench.store.database import Store, open_store
from sparsebench.store.locks import write_lock
from sparsebench.store.records import Row


@dataclass(frozen=True, eq=False)
class OpenExperiment:
    """An experiment whose store is open for writing, with the work that the store lacks."""

    backlog: Backlog
    store: Store
    saver: Saver
    parent_folders: Sequence[Path]
    """The folders of the experiments that this one extends, and whose rows it reuses."""
    is_tuning: bool

    @property
    def plan(self) -> Plan:
        return self.backlog.plan

    @property
    def name(self) -> str:
        return self.plan.experiment.name

    def keys_awaiting_parents(self, running: Sequence["OpenExperiment"]) -> set[str]:
        """Return the keys of the cells that a parent among ``running`` is about to solve anyway."""
        parents = [
            each.backlog for each in running if each.store.path.parent.resolve() in self.parent_folders
        ]
        unsolved = {p.cell.key for parent in parents for p in parent.plan.work if parent.count_unsolved(p)}
        return unsolved & {planned.cell.key for planned in self.plan.work}


@contextmanager
def open_experiment(
    plan: Plan, folder: Path, parent_folders: Sequence[Path], options: RunOptions, *, is_tuning: bool = False
) -> Iterator[OpenExperiment]:
    """Hold ``folder`` for writing, and make ``plan`` the current plan of its store."""
    say = partial(notices.say_about, plan)
    with write_lock(folder):
        if options.force and find_damage(folder):
            say(f"its store was damaged, and is kept as {rename_damaged_store(folder)}")
        with open_store(folder, write=True) as store:
            for parent_folder in parent_folders:
                if reused := reuse_results(plan, store, parent_folder):
                    say(f"{reused:,} rows are taken over from {parent_folder}")
            backlog = Backlog.of(plan, store, options)
            for notice in notices.before_running(backlog, store):
                say(notice)
            _record_plan(backlog, store)
            saver = Saver(store, backlog.to_solve, say)
            yield OpenExperiment(backlog, store, saver, parent_folders, is_tuning)
            saver.finish()
            if replaced := fully_replaced(plan.cells, store):
                store.drop_superseded(replaced)


def _record_plan(backlog: Backlog, store: Store) -> None:
    """Store the plan, set aside the rows that must run again, and add the rows that are skipped."""
    plan = backlog.plan
    sources = with_relative_paths(store.path.parent, plan.experiment.sources)
    store.set_plan(replace(plan.experiment, sources=sources), plan.cells, plan.origins, backlog.superseded)
    if to_rerun := backlog.to_set_aside():
        store.mark_for_rerun(to_rerun)
    store.add([Row(p.cell.key, trial, "skipped", message=p.skip_reason) for p, trial in backlog.skipped()])
