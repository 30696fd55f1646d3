"""What a dry run says: the rows that are still to run, how long they will take, and how far a budget gets."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sparsebench.experiment import notices
from sparsebench.experiment.planning.backlog import Backlog, RunOptions
from sparsebench.experiment.planning.plan import Plan
from sparsebench.experiment.planning.reuse import reuse_reference
from sparsebench.experiment.scheduling.costs import CostModel
from sparsebench.experiment.workers.machine import GIGABYTE, bytes_per_worker
from sparsebench.store.connection import EmptyStoreError, StoreError, store_file
from sparsebench.store.database import open_store
from sparsebench.store.folders import find_damage


class CellForecast(NamedTuple):
    """How many trials of one cell are stored and waiting, and how long one trial is expected to take."""

    stored: int
    waiting: int
    seconds_per_trial: float | None
    """This includes the cell's share of generating the instance. It is None if the solver was never timed."""


def forecast_experiment(
    plan: Plan, folder: Path, parent_folders: Sequence[Path], options: RunOptions
) -> tuple[list[str], list[CellForecast]]:
    """Return the lines that describe the experiment's work, and a forecast for each unfinished cell."""
    backlog, costs = read_backlog(plan, folder, parent_folders, options)
    reuse = reuse_reference(backlog)
    cells = _forecast_cells(backlog, costs)
    return [*_describe_experiment(backlog, cells), *(f"  {notice}" for notice in reuse.notices)], cells


def read_backlog(
    plan: Plan, folder: Path, parent_folders: Sequence[Path], options: RunOptions
) -> tuple[Backlog, CostModel]:
    """Return the backlog that a run would find, and the costs of its cells. Write nothing.

    ``parent_folders`` hold the results of the configs that this one ``extends``, whose rows a run reuses.
    """
    with ExitStack() as stack:
        parent_stores = []
        for parent in filter(store_file, parent_folders):
            with suppress(StoreError):  # A run would compute the rows that it cannot read from a parent.
                parent_stores.append(stack.enter_context(open_store(parent)))
        # A forced run sets a damaged store aside, so it starts with no rows.
        if store_file(folder) and not (options.force and find_damage(folder)):
            with suppress(EmptyStoreError), open_store(folder) as store:
                backlog = Backlog.of(plan, store, options, parent_stores)
                return backlog, CostModel(backlog, store)
        backlog = Backlog.of(plan, None, options, parent_stores)
        return backlog, CostModel(backlog, store=None)


def _describe_experiment(backlog: Backlog, cells: Sequence[CellForecast]) -> Iterator[str]:
    """Yield a line with the experiment's size, and then the reasons for reruns and skips."""
    plan, seconds = backlog.plan, _total_seconds(cells)
    points, solvers = {id(each.point) for each in plan.work}, {each.cell.solver for each in plan.work}
    duration = f", {format_duration(seconds)} on one worker" if seconds else ""
    yield (
        f"{plan.experiment.name}: {len(points):,} points x {len(solvers):,} solvers x "
        f"{plan.experiment.trials:,} trials; "
        f"{backlog.to_solve:,} rows to run, {backlog.stored:,} stored, {backlog.to_skip:,} to skip; "
        f"about {bytes_per_worker(plan) / GIGABYTE:.1f} GB a worker{duration}"
    )
    yield from (f"  {line}" for line in (*notices.reruns(backlog), *notices.skips(plan)))


def describe_time(cells: Sequence[CellForecast], workers: int, budget: float | None) -> Iterator[str]:
    """Yield the expected time of these cells and, if the budget is too short for all, how far it gets."""
    timed = [cell for cell in cells if cell.seconds_per_trial is not None]
    if untimed := sum(cell.waiting for cell in cells if cell.seconds_per_trial is None):
        yield f"time: unknown for {untimed:,} rows, whose solvers have not run here; one trial would show it"
    if not timed:
        return
    seconds = _total_seconds(timed)
    others = " for the others" if untimed else ""
    yield f"time: about {format_duration(seconds / workers)}{others}, on {counted(workers, 'worker')}"
    if budget and budget * workers < seconds:
        gained = trials_within(timed, budget * workers)
        complete = sum(more == cell.waiting for cell, more in zip(timed, gained, strict=True))
        fewest = min(cell.stored + more for cell, more in zip(timed, gained, strict=True))
        yield (
            f"budget: about {sum(gained):,} of these rows in {format_duration(budget)}, which completes "
            f"{complete:,} of {len(timed):,} cells; the slowest then has {counted(fewest, 'trial')}"
        )


def trials_within(cells: Sequence[CellForecast], seconds: float) -> list[int]:
    """Return how many further trials each of these timed cells gets in ``seconds`` of one worker.

    This predicts what the policy ``EqualTime`` in ``scheduling/policies.py`` will do.
    """
    stored, waiting, per_trial = np.array(cells, dtype=np.float64).reshape(-1, 3).T
    per_trial = np.maximum(per_trial, 1e-9)
    # The cells without a trial get one each, the cheapest first, as far as the time lasts.
    first_trials, order = np.zeros(per_trial.size), np.argsort(per_trial)
    is_empty = stored[order] == 0
    first_trials[order] = is_empty & (np.cumsum(per_trial[order] * is_empty) <= seconds)
    # Bisect for the highest cap on each cell's time, stored trials included, that the seconds allow.
    gained, low, high = first_trials, 0.0, float(((stored + waiting + 1) * per_trial).max(initial=0))
    for _ in range(60):
        per_cell = (low + high) / 2
        trials = np.clip(np.floor(per_cell / per_trial) - stored, first_trials, waiting)
        if trials @ per_trial <= seconds:
            gained, low = trials, per_cell
        else:
            high = per_cell
    return gained.astype(int).tolist()


def _forecast_cells(backlog: Backlog, costs: CostModel) -> list[CellForecast]:
    unfinished = [planned for planned in backlog.plan.work if backlog.count_unsolved(planned)]
    cells_at_point = Counter(id(planned.point) for planned in unfinished)
    forecasts = []
    for planned in unfinished:
        waiting = backlog.count_unsolved(planned)
        generating = costs.generating(planned) / cells_at_point[id(planned.point)]
        seconds = costs.solving(planned) + generating if costs.is_known(planned) else None
        forecasts.append(CellForecast(planned.cell.trials - waiting, waiting, seconds))
    return forecasts


def _total_seconds(cells: Sequence[CellForecast]) -> float:
    return sum(cell.waiting * (cell.seconds_per_trial or 0.0) for cell in cells)


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count:,} {noun}s"


def format_duration(seconds: float) -> str:
    if seconds >= 5400:
        amount, unit = seconds / 3600, "h"
    elif seconds >= 90:
        amount, unit = seconds / 60, "min"
    else:
        amount, unit = seconds, "s"
    return f"{amount:,.0f} {unit}" if amount >= 10 else f"{amount:.1f} {unit}"
