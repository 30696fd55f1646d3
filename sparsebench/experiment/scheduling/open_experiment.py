"""Opening an experiment's store for a run: lock it, reuse its parents' rows, and record the new plan.

An experiment's parents are the configs that it ``extends``.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from sparsebench._core.errors import option
from sparsebench.experiment import notices
from sparsebench.experiment.planning.backlog import Backlog, RunOptions, changed_imports
from sparsebench.experiment.planning.changes import current_path, with_relative_paths
from sparsebench.experiment.planning.plan import Plan
from sparsebench.experiment.planning.reuse import reuse_reference
from sparsebench.experiment.scheduling.saver import Saver
from sparsebench.store.connection import StoreError
from sparsebench.store.database import Store, open_store
from sparsebench.store.folders import find_damage, rename_damaged_store
from sparsebench.store.locks import write_lock
from sparsebench.store.records import Row


@dataclass(frozen=True, eq=False)
class OpenExperiment:
    """An experiment whose store is open for writing, with the work that the store lacks."""

    backlog: Backlog
    store: Store
    saver: Saver
    parent_folders: Sequence[Path]

    @property
    def plan(self) -> Plan:
        return self.backlog.plan

    def keys_awaiting_parents(self, running: Sequence["OpenExperiment"]) -> set[str]:
        """Return the keys of the cells that a parent among ``running`` is about to solve anyway."""
        parents = [
            each.backlog for each in running if each.store.path.parent.resolve() in self.parent_folders
        ]
        unsolved = {p.cell.key for parent in parents for p in parent.plan.work if parent.count_unsolved(p)}
        return unsolved & {planned.cell.key for planned in self.plan.work}


@contextmanager
def open_experiment(
    plan: Plan, folder: Path, parent_folders: Sequence[Path], options: RunOptions
) -> Iterator[OpenExperiment]:
    """Hold ``folder`` for writing, and make ``plan`` the current plan of its store."""
    say = partial(notices.say_about, plan)
    with write_lock(folder):
        if options.force and find_damage(folder):
            say(f"its store was damaged, and is kept as {rename_damaged_store(folder)}")
        with open_store(folder, write=True) as store:
            for parent_folder in parent_folders:
                if reused := _reuse_results(plan, store, parent_folder):
                    say(f"{reused:,} rows are taken over from {parent_folder}")
            backlog = Backlog.of(plan, store, options)
            reuse = reuse_reference(backlog)
            for notice in (*notices.before_running(backlog, store), *reuse.notices):
                say(notice)
            if store.drop_reused(planned.cell.key for planned in plan.work) and not options.reuse_reference:
                say(f"without {option('reuse_reference', True)}, the rows from the reference are solved here")
            _record_plan(backlog, store)
            store.add(reuse.rows)
            saver = Saver(store, backlog.to_solve, say)
            yield OpenExperiment(backlog, store, saver, parent_folders)
            saver.warn_of_dropped_solutions()
            store.drop_replaced_cells()


def _reuse_results(plan: Plan, store: Store, parent_folder: Path) -> int:
    """Copy the parent's rows that ``store`` lacks, and return their number. Equal keys mean equal solves."""
    count = 0
    # Rows that cannot be read from the parent's store are computed instead.
    with suppress(StoreError), open_store(parent_folder) as parent:
        for cell in (planned.cell for planned in plan.work):
            wanted = parent.trials_run(cell.key) - store.trials_run(cell.key)
            if wanted and plan.metrics.traced:  # A row without the traces would be solved again anyway.
                summaries = parent.row_summaries(cell, [], [*plan.metrics.traced])
                wanted &= {trial for trial, *_, has_traces in summaries if has_traces}
            if wanted and not changed_imports(parent, cell.key):
                rows = [row for row in parent.rows(cell) if row.trial in wanted]
                late = parent.late_imports(cell.key)
                late = [replace(s, path=str(current_path(s, parent_folder) or s.path)) for s in late]
                store.add_late_imports(cell.key, with_relative_paths(store.path.parent, late))
                store.add([row._replace(solution=parent.solution(row.key, row.trial)) for row in rows])
                count += len(rows)
        for machine in parent.machines() if count else ():
            store.add_machine(machine)
    return count


def _record_plan(backlog: Backlog, store: Store) -> None:
    """Store the plan, set aside the rows that must run again, and add the rows that are skipped."""
    plan = backlog.plan
    sources = with_relative_paths(store.path.parent, plan.experiment.sources)
    store.set_plan(replace(plan.experiment, sources=sources), plan.cells, plan.origins, backlog.superseded)
    if to_rerun := backlog.to_set_aside():
        store.mark_for_rerun(to_rerun)
    store.add([Row(p.cell.key, trial, "skipped", message=p.skip_reason) for p, trial in backlog.skipped()])
