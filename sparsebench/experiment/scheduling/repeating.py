"""Whether a solver that keeps state gives the same answers without it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from sparsebench._core.errors import option
from sparsebench.experiment.planning.plan import Plan, Work
from sparsebench.experiment.scheduling.saver import Arrival
from sparsebench.experiment.trial.task import AfterOtherCalls, Metrics, Solve, Task
from sparsebench.experiment.workers.backends import Backend
from sparsebench.store.database import Store
from sparsebench.store.records import Row
from sparsebench.store.solutions import unpack_vector

_MOST_REPEATS = 3
_ROUNDING = 1e-9


def warnings_of_state(
    plan: Plan, rows: Sequence[AfterOtherCalls], store: Store, backend: Backend, timeout: float | None
) -> Iterator[str]:
    """Solve a few of each solver's ``rows`` again, as a first call in a new worker."""
    by_key, by_entry = {work.cell.key: work for work in plan.work}, dict[str, list[AfterOtherCalls]]()
    for row in rows:
        by_entry.setdefault(by_key[row.key].entry, []).append(row)
    if rows:
        backend.reset()
    for label, own in by_entry.items():
        if trial := _first_difference(own, by_key, store, backend, timeout):
            yield (
                f"warning: {label} keeps state between calls, and answers {trial} differently in a fresh "
                f"worker. Its rows depend on {option('jobs')} and on their order; keep no state"
            )


def _first_difference(
    rows: Sequence[AfterOtherCalls],
    by_key: Mapping[str, Work],
    store: Store,
    backend: Backend,
    timeout: float | None,
) -> str | None:
    spread = dict.fromkeys(np.linspace(len(rows) - 1, 0, _MOST_REPEATS).astype(int))
    for row in (rows[position] for position in spread):
        if (stored := store.solution(row.key, row.trial)) is None:
            continue
        work, arrivals = by_key[row.key], list[Arrival]()
        method = replace(work.method, solver=work.method.solver.within(f"afresh {row}"))
        step = Solve(row.key, method, Metrics())
        backend.run(
            [Task(work.point.component, work.origin.seed, row.trial, (step,), {}, timeout)], arrivals.append
        )
        again = next(arrival for arrival in arrivals if isinstance(arrival, Row))
        if again.solution is None or not _agree(stored.x, again.solution.x):
            return f"trial {row.trial}"
    return None


def _agree(first: bytes, second: bytes) -> bool:
    x, y = unpack_vector(first), unpack_vector(second)
    return bool(np.abs(x - y).max(initial=0) <= _ROUNDING * np.abs(x).max(initial=0))
