"""Decides whether paired values are worse by more than rounding, or another local minimum, would explain."""

import math
import statistics
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from sparsebench.report.analysis.statistics import better_sign, sign_test
from sparsebench.report.text import format_number
from sparsebench.store.records import MetricInfo

COUNTS = ("iterations", "newton_steps", "nonzeros")
"""These counts are compared for every solver, whatever the config's metrics are."""

_ABSOLUTE_NOISE, _RELATIVE_NOISE, _OBJECTIVE_NOISE = 1e-6, 1e-3, 1e-6
STOPPING_LEVEL = 1e-4
"""Below this, an error says more about where a solver stopped than about what it found."""
_ROUNDING = 1e-13
_SIGNIFICANCE = 0.005


class GradedChange(NamedTuple):
    """One trial's value in the baseline and in the new run, and how much that change matters."""

    before: float
    after: float
    grade: int
    """0 is noise, 1 better, -1 worse, 2 grossly better and -2 grossly worse."""

    def mirrored(self) -> "GradedChange":
        return self._replace(grade=-self.grade)


def metric_change(before: float, after: float, metric: MetricInfo, *, stopped_sooner: bool) -> GradedChange:
    """Grade a metric's change. ``stopped_sooner`` says whether the new trial took fewer steps."""
    smaller, larger = sorted((abs(before), abs(after)))
    is_error = metric.log and metric.better == "lower"
    if is_error and stopped_sooner and after > 10 * max(before, _ROUNDING):
        return GradedChange(before, after, -2)  # However small the error is, the solver used to do better.
    noise = _OBJECTIVE_NOISE if metric.name == "objective" else _RELATIVE_NOISE
    if math.isclose(before, after, rel_tol=noise, abs_tol=_ABSOLUTE_NOISE):
        return GradedChange(before, after, 0)
    if metric.log and larger < STOPPING_LEVEL and larger < 100 * smaller:
        return GradedChange(before, after, 0)
    # A change is gross if an error doubles, or a score loses a fifth.
    gross = abs(after - before) >= larger * (0.5 if metric.better == "lower" else 0.2)
    sign = better_sign(metric) if after > before else -better_sign(metric)
    return GradedChange(before, after, sign * (2 if gross else 1))


def count_change(before: float, after: float, name: str) -> GradedChange:
    """Grade a count's change, where more is worse. Rounding can add a last step, but seldom a non-zero."""
    smaller, larger = sorted((before, after))
    if name == "newton_steps" and before and not after:
        return GradedChange(before, after, -2)
    if larger - smaller <= (0.02 * larger if name == "nonzeros" else max(1, 0.1 * smaller)):
        return GradedChange(before, after, 0)
    gross = larger >= 1.5 * smaller and larger - smaller >= 3
    return GradedChange(before, after, (1 if after < before else -1) * (2 if gross else 1))


def describe_worsening(changes: Sequence[GradedChange], *, is_count: bool = False) -> str:
    """Say in how many trials the value got worse and by how much. Return "" if that is not significant."""
    tally, n = Counter(change.grade for change in changes), len(changes)
    worse, better, gross = tally[-1] + tally[-2], tally[1] + tally[2], tally[-2]
    # A few trials cannot pass the sign test, so it also counts if a large part of them got grossly worse.
    widespread = (gross >= 3 and 3 * gross >= n) or (gross >= 2 and 2 * gross > n and not is_count)
    if sign_test(worse, better) > _SIGNIFICANCE and not (widespread and not tally[2]):
        return ""
    worsened = [change[:2] for change in changes if change.grade < 0]
    before, after = (format_number(statistics.median(side), 4) for side in zip(*worsened, strict=True))
    return f"in {worse} of {n} trials (their median went from {before} to {after}), the opposite in {better}"
