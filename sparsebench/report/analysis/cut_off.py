"""Conclusions that must hold however a cut-off trial would have ended.

A trial that a budget cuts off is a slow one, and often a hard one. A sample that stops just before it would
flatter its solver. So a conclusion is drawn again with that trial at each extreme, and must not change.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from sparsebench.report.analysis.measurements import PointTrials, Trials, paired_values
from sparsebench.report.analysis.statistics import PairedComparison, compare_paired
from sparsebench.store.records import MetricInfo

_EXTREME = 1e100
"""This stands for a value without bound. Infinity would mean a failure, which a mean leaves out."""
_MOST_OPEN_TRIALS = 6
"""Every combination of extremes is tried, so nothing is concluded from a sample with more such trials."""


def holds_however_it_ends(
    points: Sequence[PointTrials],
    solvers: Sequence[str],
    metric: MetricInfo,
    holds: Callable[[list[PointTrials]], bool],
) -> bool:
    """Return whether ``holds`` is true of the points for every ending of these solvers' cut-off trials."""
    open_trials = [(i, solver) for i, point in enumerate(points) for solver in _open_solvers(point, solvers)]
    if len(open_trials) > _MOST_OPEN_TRIALS:
        return False
    extremes = [_extremes(points[i].by_solver[solver], metric) for i, solver in open_trials]
    for values in product(*extremes) if open_trials else ():
        ended = [replace(point, by_solver=dict(point.by_solver)) for point in points]
        for (i, solver), value in zip(open_trials, values, strict=True):
            ended[i].by_solver[solver] = _ended_with(points[i].by_solver[solver], metric, value)
        if not holds(ended):
            return False
    return True


def compare_solvers(
    points: Sequence[PointTrials], first: str, second: str, metric: MetricInfo, statistic: str | None = None
) -> PairedComparison:
    """Compare two solvers on their common instances, by default with the metric's own statistic.

    There is no winner if a cut-off trial could change who wins.
    """

    def compare(ended: Sequence[PointTrials]) -> PairedComparison:
        values = paired_values(ended, first, second, metric.name)
        return compare_paired(*values, metric, statistic or metric.statistic)

    found = compare(points)
    stands = not found.winner or holds_however_it_ends(
        points, [first, second], metric, lambda ended: compare(ended).winner == found.winner
    )
    return found if stands else found._replace(winner=0)


def _open_solvers(point: PointTrials, solvers: Sequence[str]) -> list[str]:
    """Return the solvers whose next trial was cut off, and those that were waiting for the same instance."""
    cells = {solver: point.by_solver[solver] for solver in solvers if solver in point.by_solver}
    cut_at = {trials.ran for trials in cells.values() if trials.cut_off}
    return [s for s, trials in cells.items() if trials.ran in cut_at and trials.ran < trials.cell.trials]


def _extremes(trials: Trials, metric: MetricInfo) -> tuple[float, float]:
    if metric.statistic == "rate":
        return 0.0, 1.0
    is_positive = metric.log and not np.any(trials.values[metric.name] < 0)
    return 1 / _EXTREME if is_positive else -_EXTREME, _EXTREME


def _ended_with(trials: Trials, metric: MetricInfo, value: float) -> Trials:
    values = trials.values[metric.name].copy()
    values[trials.ran] = value
    statuses = trials.statuses + Counter(converged=1)
    return replace(trials, values=trials.values | {metric.name: values}, statuses=statuses, cut_off=False)
