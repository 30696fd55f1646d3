"""Taking over the stored rows of the experiments that a config extends."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from sparsebench.experiment.planning.backlog import changed_imports
from sparsebench.experiment.planning.changes import moved_to
from sparsebench.experiment.planning.plan import Plan
from sparsebench.store.connection import StoreError, store_file
from sparsebench.store.database import Store, open_store


@contextmanager
def opened(folders: Sequence[Path]) -> Iterator[list[Store]]:
    """Those of these stores that exist and can be read."""
    with ExitStack() as stack:
        stores = []
        for folder in folders:
            with suppress(StoreError):
                stores += [stack.enter_context(open_store(folder))] if store_file(folder) else []
        yield stores


def borrow(plan: Plan, store: Store, lender_folder: Path) -> int:
    """Copy the rows that ``store`` lacks, and count them. An equal key stands for an equal solve."""
    count = 0
    # What a lender cannot give is computed instead.
    with suppress(StoreError), open_store(lender_folder) as lender:
        for cell in (work.cell for work in plan.work):
            wanted = lender.trials_run(cell.key) - store.trials_run(cell.key)
            if wanted and plan.metrics.traced:  # a row without the traces would be solved again anyway
                wanted &= {row[0] for row in lender.outline(cell, [], [*plan.metrics.traced]) if row[-1]}
            if wanted and not changed_imports(lender, cell.key):
                rows = [row for row in lender.rows(cell) if row.trial in wanted]
                late = moved_to(store.path.parent, lender.late_imports(cell.key), lender_folder)
                store.add_late_imports(cell.key, late)
                store.add([row._replace(solution=lender.solution(row.key, row.trial)) for row in rows])
                count += len(rows)
        for machine in lender.machines() if count else ():
            store.add_machine(machine)
    return count
