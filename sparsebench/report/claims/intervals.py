"""Intervals that hold with few trials, equal values and skewed ones, as a verdict needs.

Those of tables and figures are narrower, and only describe. ``scripts/simulate_verdicts.py`` tests these.
"""

import math

import numpy as np
from scipy.special import betaincinv, stdtrit

from sparsebench.report.analysis.statistics import ABSENT, Estimate, Vector, estimate, standard_deviation

FEWEST = 6
"""Fewer trials than this fall on one side of their median too often to stand for it."""
_LEAST_STEP, _LEAST_STEP_OF_FEW = 0.05, 0.5
"""The share of its size by which a value is taken to move, where the trials so far show less. A few trials
often agree by chance, as when cross-validation picks one weight in all of them."""


def rate_interval(hits: int, n: int, level: float) -> Estimate:
    """Clopper and Pearson's."""
    tail = (1 - level) / 2
    low = float(betaincinv(hits, n - hits + 1, tail)) if hits else 0.0
    high = float(betaincinv(hits + 1, n - hits, 1 - tail)) if hits < n else 1.0
    return Estimate(hits / n, low, high, n)


def interval(
    values: Vector, statistic: str, level: float, *, unit: float = 0.0, size: float | None = None
) -> Estimate:
    """Of a ``rate``, ``mean`` or ``median``. NaN marks an absent value, and infinity a failure.

    ``unit`` is the least change that a value can make. Where the values are differences or logarithms,
    ``size`` is that of the quantity itself.
    """
    values = values[~np.isnan(values)]
    if not values.size:
        return ABSENT
    if statistic == "rate":
        return rate_interval(round(float(values.sum())), values.size, level)
    found, finite = estimate(values, statistic, level, signed=size is not None), values[np.isfinite(values)]
    if values.size == 1:
        return found._replace(low=-math.inf, high=math.inf)
    if not finite.size:
        return found._replace(low=found.value, high=found.value) if np.ptp(np.sign(values)) == 0 else found
    if statistic == "median" and (values.size >= FEWEST or finite.size < values.size):
        return found
    # Equal values are evidence too: this share of all trials, at most, can be unlike any seen so far.
    unseen = 1 - ((1 - level) / 2) ** (1 / finite.size)
    share = _LEAST_STEP if finite.size >= FEWEST else _LEAST_STEP_OF_FEW
    least_step = max(unit, share * abs(found.value if size is None else size))
    if statistic == "median":
        reach = unseen * least_step
        return found._replace(
            low=min(found.low, found.value - reach), high=max(found.high, found.value + reach)
        )
    student = 0.0
    if finite.size > 1:
        student = (
            float(stdtrit(finite.size - 1, (1 + level) / 2))
            * standard_deviation(finite)
            / math.sqrt(finite.size)
        )
    # Student's interval is too short on the side of a long tail, where the farthest value lies.
    below, above = (
        math.hypot(student, unseen * max(least_step, float(farthest)))
        for farthest in (found.value - finite.min(), finite.max() - found.value)
    )
    return found._replace(low=found.value - below, high=found.value + above)


def ratio_interval(first: Vector, second: Vector, level: float) -> Estimate:
    """Of the median of ``first / second``. Two failures, or two zeros, count as equal."""
    with np.errstate(all="ignore"):
        ratios = np.where(first == second, 1.0, first / second)
        if np.any(ratios < 0):
            return interval(ratios, "median", level)
        logs = interval(np.log(ratios), "median", level, size=1.0)
        value, low, high = map(float, np.exp(logs[:3]))
    return Estimate(value, low, high, logs.n)


def difference(start: Estimate, end: Estimate) -> Estimate:
    """``end`` minus ``start``, from independent trials: Newcombe's way to join two intervals."""
    n = min(start.n, end.n)
    if math.isinf(start.value) or math.isinf(end.value):
        change = 0.0 if start.value == end.value else end.value - start.value
        apart = end.low > start.high or end.high < start.low
        return Estimate(change, change, change, n) if apart else Estimate(change, -math.inf, math.inf, n)
    change = 0.0 if math.isclose(end.value, start.value, abs_tol=1e-12) else end.value - start.value
    low = change - math.hypot(start.high - start.value, end.value - end.low)
    return Estimate(change, low, change + math.hypot(start.value - start.low, end.high - end.value), n)
