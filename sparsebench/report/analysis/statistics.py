"""Estimates with intervals, and paired comparisons. NaN marks an absent value, infinity a failure."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import bdtr, ndtri, stdtrit

from sparsebench.store.records import MetricInfo

Vector = NDArray[np.float64]
"""As in ``linalg``, whose import would add a third of a second to every report."""

LEVEL = 0.95
"""The confidence of the intervals in tables and figures."""
_GREATEST = {"accuracy": 1, "test_accuracy": 1, "iacc": 1, "iacc_switch": 1, "coverage": 1, "zeros": 100}
"""By metric: the shares."""


class Estimate(NamedTuple):
    value: float
    low: float
    high: float
    n: int


ABSENT = Estimate(math.nan, math.nan, math.nan, 0)


class PairedComparison(NamedTuple):
    difference: Estimate
    """The first solver's value minus the second's."""
    wins: int
    losses: int
    winner: int
    """1 where the first is significantly better, -1 where the second is, else 0."""

    @property
    def ties(self) -> int:
        return self.difference.n - self.wins - self.losses


def estimate(values: Vector, statistic: str, level: float = LEVEL, *, signed: bool = False) -> Estimate:
    """A ``rate``, ``mean`` or ``median`` with its interval, or the median with the values' ``range``.

    ``signed`` values, such as differences, could have been negative even where none is.
    """
    ordered = np.sort(values[~np.isnan(values)])
    if not ordered.size:
        return ABSENT
    if statistic == "rate":
        return wilson_interval(float(ordered.mean()), ordered.size, level)
    if statistic == "range":
        return Estimate(_middle(ordered), float(ordered[0]), float(ordered[-1]), ordered.size)
    return _mean(ordered, level) if statistic == "mean" else _median(ordered, level, signed)


def statistic_for(metric: MetricInfo, choice: str | Mapping[str, str] | None) -> str:
    """The statistic that a config chose. The mean of a rate is that rate."""
    chosen = (choice.get(metric.name) if isinstance(choice, Mapping) else choice) or metric.statistic
    return "rate" if (chosen, metric.statistic) == ("mean", "rate") else chosen


def wilson_interval(rate: float, n: int, level: float = LEVEL) -> Estimate:
    z = float(ndtri((1 + level) / 2))
    centre = (rate + z**2 / (2 * n)) / (1 + z**2 / n)
    half = z * math.sqrt(max(rate * (1 - rate), 0) / n + z**2 / (4 * n**2)) / (1 + z**2 / n)
    return Estimate(rate, centre - half if rate > 0 else 0.0, centre + half if rate < 1 else 1.0, n)


def standard_deviation(values: Vector) -> float:
    finite = values[np.isfinite(values)]
    if finite.size < 2:
        return math.nan
    unit = float(np.abs(finite).max()) or 1.0  # Squares of a diverging solver's values would overflow.
    return unit * float(np.std(finite / unit, ddof=1))


def sign_test(count: int, opposite: int) -> float:
    """The chance that a fair coin favours one given side by at least ``count`` to ``opposite``."""
    return float(bdtr(opposite, count + opposite, 0.5)) if count else 1.0


def better_sign(metric: MetricInfo) -> int:
    """1 where higher is better. A metric with no better side, such as iterations, ranks lowest first."""
    return 1 if metric.better == "higher" else -1


def paired_differences(first: Vector, second: Vector) -> Vector:
    """``first - second``, and zero where the two differ by rounding alone or both failed."""
    with np.errstate(invalid="ignore", over="ignore"):
        return np.where(np.isclose(first, second, rtol=1e-9, atol=1e-12), 0.0, first - second)


def compare_paired(
    first: Vector, second: Vector, metric: MetricInfo, statistic: str, level: float = LEVEL
) -> PairedComparison:
    """Compare two solvers on the same instances."""
    gaps, side = paired_differences(first, second), better_sign(metric)
    if not gaps.size:
        return PairedComparison(ABSENT, 0, 0, 0)
    wins, losses = int(np.sum(side * gaps > 0)), int(np.sum(side * gaps < 0))
    tail = (1 - level) / 2
    by_count = int(sign_test(wins, losses) <= tail) - int(sign_test(losses, wins) <= tail)
    if statistic == "rate":
        return PairedComparison(_rate_difference(gaps, level), wins, losses, by_count)
    if statistic == "mean" and np.isfinite(gaps).all():
        difference = estimate(gaps, "mean", level)
        return PairedComparison(difference, wins, losses, side * _sign(difference))
    difference = evidence = estimate(gaps, "median", level, signed=True)
    if metric.log and min(first.min(), second.min()) > 0 and np.all(gaps != 0):
        evidence = estimate(np.log(first) - np.log(second), "median", level, signed=True)
    return PairedComparison(difference, wins, losses, by_count or side * _sign(evidence))


def median_ratio(first: Vector, second: Vector, level: float = LEVEL) -> Estimate:
    """The median of ``first / second``. Two failures, or two zeros, count as equal."""
    with np.errstate(all="ignore"):
        ratios = np.where(first == second, 1.0, first / second)
        if np.any(ratios < 0):
            return estimate(ratios, "median", level)
        logs = estimate(np.log(ratios), "median", level, signed=True)
        value, low, high = map(float, np.exp(logs[:3]))
    return Estimate(value, low, high, logs.n)


def _sign(difference: Estimate) -> int:
    return int(difference.low > 0) - int(difference.high < 0)


def _middle(ordered: Vector) -> float:
    lower, upper = float(ordered[(ordered.size - 1) // 2]), float(ordered[ordered.size // 2])
    return upper if math.isinf(upper) or lower == upper else lower / 2 + upper / 2


def _half_width(ordered: Vector, level: float) -> float:
    """Of Student's interval."""
    n = ordered.size
    if not np.isfinite(ordered).all():
        return math.inf
    if ordered[0] == ordered[-1]:
        return 0.0 if n > 1 else math.inf
    return float(stdtrit(n - 1, (1 + level) / 2)) * standard_deviation(ordered) / math.sqrt(n)


def _mean(ordered: Vector, level: float) -> Estimate:
    """Of the finite values: one failure would leave nothing to show. Tables count the failures."""
    finite = ordered[np.isfinite(ordered)]
    if not finite.size:
        return _median(ordered, level, signed=True)
    mean = float(finite[0] if finite[0] == finite[-1] else np.sum(finite / finite.size))
    half = _half_width(finite, level)
    return Estimate(mean, mean - half, mean + half, finite.size)


def _median(ordered: Vector, level: float, signed: bool) -> Estimate:
    """Between order statistics; with too few values, Student's interval stretched over their range."""
    n, median = ordered.size, _middle(ordered)
    outside = int(np.searchsorted(bdtr(np.arange(n // 2 + 1), n, 0.5), (1 - level) / 2, side="right")) - 1
    if outside >= 0:
        return Estimate(median, float(ordered[outside]), float(ordered[-1 - outside]), n)
    half = _half_width(ordered, level)
    if math.isinf(half):
        return Estimate(median, -math.inf, math.inf, n)
    # Below a positive median, the same interval for the logarithms: errors spread by factors.
    positive = not signed and ordered[0] > 0
    low = median * math.exp(-_half_width(np.log(ordered), level)) if positive else median - half
    return Estimate(median, min(low, float(ordered[0])), max(median + half, float(ordered[-1])), n)


def _rate_difference(gaps: Vector, level: float) -> Estimate:
    """Bonett and Price's interval for the difference of two paired proportions."""
    n, value = gaps.size, float(gaps.mean())
    up, down = (int(np.sum(gaps > 0)) + 1) / (n + 2), (int(np.sum(gaps < 0)) + 1) / (n + 2)
    half = float(ndtri((1 + level) / 2)) * math.sqrt((up + down - (up - down) ** 2) / (n + 2))
    return Estimate(value, max(-1.0, min(value, up - down - half)), min(1.0, max(value, up - down + half)), n)


def clip_to_range(found: Estimate, values: Vector, metric: MetricInfo | None = None) -> Estimate:
    """The interval of a quantity that is never negative stops at zero, and that of a share at the whole."""
    if found.low < 0 and not np.any(values < 0):
        found = found._replace(low=0.0)
    greatest = _GREATEST.get(metric.name, math.inf) if metric else math.inf
    return found._replace(high=float(greatest)) if found.value <= greatest < found.high else found


def summarise(values: Vector, statistic: str) -> Estimate:
    """``estimate`` for display."""
    found = estimate(values, statistic)
    return clip_to_range(found, values) if found.n > 1 else found


def describe_statistic(statistic: str) -> str:
    interval = f"{LEVEL:.0%} interval"
    return {
        "rate": f"rate with its Wilson {interval}",
        "median": f"median with its {interval}",
        "mean": f"mean of the finished trials with its {interval}",
        "range": "median with the least and greatest value",
    }[statistic]
