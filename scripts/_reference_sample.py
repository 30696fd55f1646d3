"""Draws stored rows of a published run, solves them again, and says whether today's code still gives them."""

import signal
import warnings
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Future
from concurrent.futures.process import BrokenProcessPool, ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from enum import Enum
from functools import cache
from itertools import accumulate, islice
from operator import itemgetter
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from threadpoolctl import threadpool_limits

from sparsebench._core.compiling import COMPILATION
from sparsebench._core.errors import Unavailable
from sparsebench.experiment.replay import Replay
from sparsebench.linalg import Vector, as_operator
from sparsebench.losses import Loss
from sparsebench.problems import Instance
from sparsebench.solvers.registry import SOLVERS
from sparsebench.store.database import open_store
from sparsebench.store.records import FINISHED, Cell
from sparsebench.store.snapshot import Snapshot

RELATIVE_TOLERANCE, ABSOLUTE_TOLERANCE = 1e-6, 1e-9
ROUNDINGS = np.geomspace(1e-15, 1e-13, 8)
"""The relative changes to the data that stand in for another processor's rounding."""
ENOUGH = 3
"""A sample ends once so many of its rows disagree."""
SLOWDOWN, SPARE_SECONDS = 10, 15.0
"""A row disagrees if it takes so many times its cell's stored cost, and so many CPU seconds more."""
PACKAGE_SECONDS = 200.0
"""A wrapped package gets this many more, since we cannot tell its compiling from its solving."""


class StoredCell(NamedTuple):
    folder: Path
    cell: Cell
    trials: int
    seconds: float
    """What one of its trials cost in the stored run, with generating the instance."""


class StoredRow(NamedTuple):
    folder: Path
    cell: Cell
    trial: int
    seconds: float

    def __str__(self) -> str:
        point = read_snapshot(self.folder).identifying_values(self.cell)
        values = "".join(f", {name}={value}" for name, value in point.items())
        return f"{self.folder.name}: {self.cell.solver}{values}, trial {self.trial}"


class Finding(Enum):
    AGREES = "agree"
    ROUNDING = "move with rounding"
    DISAGREES = "disagree"
    NOT_COMPARED = "not compared"


class Comparison(NamedTuple):
    row: StoredRow
    finding: Finding
    detail: str = ""


read_snapshot = cache(Snapshot.read)


def stored_cells(folder: Path) -> Iterator[StoredCell]:
    """Yield each cell that has rows."""
    with open_store(folder) as store:
        costs = store.costs()
    for cell in {cell.key: cell for cell in read_snapshot(folder).cells}.values():
        if (cost := costs.get(cell.key)) and cost.trials:
            seconds = cost.mean + (cost.generate_seconds or 0.0)
            yield StoredCell(folder, cell, min(cost.trials, cell.trials), seconds)


def draw(cells: Sequence[StoredCell], seconds: float, most: int, rng: np.random.Generator) -> list[StoredRow]:
    """Draw at most ``most`` rows that cost about ``seconds``, and at least the cheapest cell's.

    Each set of options in each experiment gets an equal share of the time, so that rare options are tried.
    No row takes over a quarter of the time. Stored costs alone decide, so every machine draws the same rows.
    """
    limit, groups = max(seconds / 4, min(each.seconds for each in cells)), defaultdict(list)
    for each in (cells[index] for index in rng.permutation(len(cells))):
        if each.seconds <= limit:
            groups[each.folder, *sorted(each.cell.settings["options"])].append(each)
    queued = []
    for group in groups.values():
        own = list(islice(_rows_in_turn(group, rng), most))
        queued += zip(accumulate((row.seconds for row in own), initial=0.0), own, strict=False)
    rows: list[StoredRow] = []
    for _, row in sorted(queued, key=itemgetter(0)):  # The group that has had the least time comes next.
        if len(rows) < most and (row.seconds <= seconds or not rows):
            rows.append(row)
            seconds -= row.seconds
    return rows


def _rows_in_turn(cells: Sequence[StoredCell], rng: np.random.Generator) -> Iterator[StoredRow]:
    """Yield a random trial of each cell, then the next trial of each, and so on."""
    first_trials = [int(rng.integers(each.trials)) for each in cells]
    for further in range(max(each.trials for each in cells)):
        for each, first in zip(cells, first_trials, strict=True):
            if further < each.trials:
                yield StoredRow(each.folder, each.cell, (first + further) % each.trials, each.seconds)


def wrapped_packages(cell: Cell) -> tuple[str, ...]:
    return tuple(getattr(SOLVERS.load(cell.settings["name"]), "requires", ()))


def compare_all(
    samples: Mapping[str, Sequence[StoredRow]], jobs: int | None = None
) -> dict[str, list[Comparison]]:
    """Compare each solver's sample. Each wrapped package gets processes of its own, since some can crash."""
    by_packages, found = defaultdict(list), {}
    for name, rows in samples.items():
        by_packages[wrapped_packages(rows[0].cell) if rows else ()].append(name)
    for packages, names in by_packages.items():
        with ProcessPoolExecutor(jobs) as pool:
            futures = {name: [pool.submit(compare, row) for row in samples[name]] for name in names}
            for name in names:
                found[name] = _collect(samples[name], futures[name], may_crash=bool(packages))
                if not packages:  # A crash would have broken the pool.
                    found[name] += pool.map(compare, _further_trials(found[name]))
    return {name: found[name] for name in samples}


def _further_trials(found: Sequence[Comparison]) -> list[StoredRow]:
    """Return more rows of the cell if just one row disagrees, since the fault may lie in a rare option."""
    wrong = [each.row for each in found if each.finding is Finding.DISAGREES]
    if len(wrong) != 1:
        return []
    rows = (wrong[0]._replace(trial=trial) for trial in range(wrong[0].cell.trials))
    drawn = [each.row for each in found]
    return list(islice((row for row in rows if row not in drawn), ENOUGH))


def _collect(
    rows: Sequence[StoredRow], futures: Sequence[Future[Comparison]], *, may_crash: bool
) -> list[Comparison]:
    """Wait for the comparisons until enough disagree, since each of those takes many solves."""
    found: list[Comparison] = []
    for row, future in zip(rows, futures, strict=True):
        if sum(each.finding is Finding.DISAGREES for each in found) == ENOUGH:
            future.cancel()
        elif may_crash and isinstance(future.exception(), BrokenProcessPool):
            found.append(Comparison(row, Finding.NOT_COMPARED, "its package crashed"))
        else:
            found.append(future.result())
    return found


def compare(row: StoredRow) -> Comparison:
    """Solve the row again. If it differs, find out whether a change as small as rounding moves it too."""
    replay = Replay(read_snapshot(row.folder), row.cell, row.trial)
    stored = replay.stored_row
    if stored is None or stored.status not in (*FINISHED, "diverged") or stored.status == "time_limit":
        return Comparison(row, Finding.NOT_COMPARED, "a clock ended it")
    before = {"status": stored.status, "iterations": stored.iterations, **(stored.metrics or {})}
    limit = SLOWDOWN * row.seconds + (PACKAGE_SECONDS if wrapped_packages(row.cell) else SPARE_SECONDS)
    try:
        return Comparison(row, *_solve_again(replay, before, limit))
    except Unavailable as reason:
        return Comparison(row, Finding.NOT_COMPARED, str(reason))
    except _OutOfTime:
        return Comparison(row, Finding.DISAGREES, f"it has not ended after {limit:.0f} CPU seconds")


def _solve_again(replay: Replay, before: dict[str, Any], limit: float) -> tuple[Finding, str]:
    instance = replay.generate()
    now = _outcome(replay, instance, limit)
    if now["status"] == "time_limit":
        return Finding.NOT_COMPARED, "a clock ended it"
    if not (detail := _differences(before, now)):
        return Finding.AGREES, ""
    rng = np.random.default_rng(0)
    for size in ROUNDINGS:
        if _differences(now, _outcome(replay, _rounded_otherwise(instance, size, rng), limit)):
            return Finding.ROUNDING, detail
    return Finding.DISAGREES, detail


class _OutOfTime(BaseException):
    """Ends a solve wherever it is, so no solver may catch it."""


@contextmanager
def _cpu_limit(seconds: float) -> Iterator[None]:
    """Raise ``_OutOfTime`` after so many CPU seconds, not counting the time spent compiling."""
    began = COMPILATION.clock()

    def expire(*_: object) -> None:
        if COMPILATION.clock() - began > seconds:
            raise _OutOfTime

    signal.signal(signal.SIGVTALRM, expire)
    signal.setitimer(signal.ITIMER_VIRTUAL, seconds, 1.0)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)


class _Overrun(Exception):
    """Ends a solve that has taken far more iterations than its stored row. It holds the outcome so far."""


def _outcome(replay: Replay, instance: Instance, limit: float) -> dict[str, Any]:
    """Solve the instance, but stop far past the stored iterations. ``limit`` covers cross-validation too."""
    stored = replay.stored_row and replay.stored_row.iterations

    def observe(iteration: int, seconds: float, x: Vector) -> None:
        if stored and iteration > 2 * stored + 10:
            raise _Overrun({"status": "cut short", "iterations": iteration, "norm": float(np.linalg.norm(x))})

    with warnings.catch_warnings(action="ignore"), threadpool_limits(1), _cpu_limit(limit):
        try:
            result, penalty = replay.solve(instance, observe)
        except _Overrun as overrun:
            return overrun.args[0]
        metrics = replay.measure(instance, result, penalty) if result.status in FINISHED else {}
    return {"status": result.status, "iterations": result.iterations, **metrics}


def _differences(before: dict[str, Any], now: dict[str, Any]) -> str:
    def agree(name: str, old: Any, new: Any) -> bool:
        if name == "iterations" and old and new:  # Rounding can add a last step.
            return abs(new - old) <= 1
        if isinstance(old, float) and isinstance(new, float):
            return bool(np.isclose(new, old, RELATIVE_TOLERANCE, ABSOLUTE_TOLERANCE, equal_nan=True))
        return old == new

    shared = [name for name in before if name in now]
    return ", ".join(f"{n} {before[n]} -> {now[n]}" for n in shared if not agree(n, before[n], now[n]))


def _rounded_otherwise(instance: Instance, size: float, rng: np.random.Generator) -> Instance:
    """Return the instance with the last bits of A changed, or those of b if A is not stored."""

    def nudged(values: np.ndarray) -> np.ndarray:
        changed = values.astype(np.result_type(values, float), order="K")
        changed *= 1 + size * rng.uniform(-1, 1, values.shape)
        return changed

    def changed(loss: Loss) -> Loss:
        if not loss.operator.explicit:
            return loss.fresh().with_data(loss.operator, nudged(loss.b))
        A = loss.A.copy() if sparse.issparse(loss.A) else nudged(loss.A)
        if sparse.issparse(A):
            A.data = nudged(A.data)
        return loss.with_data(as_operator(A), loss.b)

    return replace(instance, loss=changed(instance.loss), blocks=tuple(map(changed, instance.blocks)))
