"""Reusing the stored rows of the experiments that a config extends, which are called its parents."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from sparsebench.experiment.planning.backlog import changed_imports
from sparsebench.experiment.planning.changes import relocate_sources
from sparsebench.experiment.planning.plan import Plan
from sparsebench.store.connection import StoreError, store_file
from sparsebench.store.database import Store, open_store


@contextmanager
def open_readable_stores(folders: Sequence[Path]) -> Iterator[list[Store]]:
    """Open the stores in these folders, leaving out those that are missing or cannot be read."""
    with ExitStack() as stack:
        stores = []
        for folder in folders:
            with suppress(StoreError):
                if store_file(folder):
                    stores.append(stack.enter_context(open_store(folder)))
        yield stores


def reuse_results(plan: Plan, store: Store, parent_folder: Path) -> int:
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
                late = relocate_sources(store.path.parent, parent.late_imports(cell.key), parent_folder)
                store.add_late_imports(cell.key, late)
                store.add([row._replace(solution=parent.solution(row.key, row.trial)) for row in rows])
                count += len(rows)
        for machine in parent.machines() if count else ():
            store.add_machine(machine)
    return count
