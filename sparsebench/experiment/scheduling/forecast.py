"""How long the rows ahead will take, and how far a budget gets."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sparsebench.experiment.planning.backlog import Backlog
from sparsebench.experiment.scheduling.costs import Costs


class Ahead(NamedTuple):
    """One cell."""

    stored: int
    waiting: int
    seconds: float | None
    """Of a trial, with its share of generating the instance. None if nothing like it has been timed."""


def cells_ahead(backlog: Backlog, costs: Costs) -> list[Ahead]:
    waiting = [(work, count) for work in backlog.plan.work if (count := backlog.unsolved(work))]
    sharing: dict[int, int] = {}
    for work, _ in waiting:
        sharing[id(work.point)] = sharing.get(id(work.point), 0) + 1
    return [
        Ahead(
            work.cell.trials - count,
            count,
            costs.solving(work) + costs.generating(work) / sharing[id(work.point)]
            if costs.is_known(work)
            else None,
        )
        for work, count in waiting
    ]


def total_seconds(cells: Sequence[Ahead]) -> float:
    return sum(cell.waiting * (cell.seconds or 0.0) for cell in cells)


def trials_within(cells: Sequence[Ahead], seconds: float) -> list[int]:
    """How many trials each of these timed cells gains in so many seconds of one worker."""
    stored, waiting, each = np.array(cells, dtype=np.float64).reshape(-1, 3).T
    each = np.maximum(each, 1e-9)
    first, order = np.zeros(each.size), np.argsort(each)
    first[order] = (stored[order] == 0) & (np.cumsum(each[order] * (stored[order] == 0)) <= seconds)
    gained, low, high = first, 0.0, float(((stored + waiting + 1) * each).max(initial=0))
    for _ in range(60):  # for the time that each cell can have had
        level = (low + high) / 2
        trials = np.clip(np.floor(level / each) - stored, first, waiting)
        gained, low, high = (trials, level, high) if trials @ each <= seconds else (gained, low, level)
    return gained.astype(int).tolist()
