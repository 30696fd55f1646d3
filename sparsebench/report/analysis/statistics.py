"""Estimates with confidence intervals, and paired comparisons of two solvers.

In an array of values, NaN marks an absent trial and infinity a failed one. Tables and figures show the usual
intervals of ``estimate``. Verdicts need the wider ones of ``conservative_estimate``, which also hold for few,
equal or skewed values; ``scripts/simulate_verdicts.py`` measures how well.

Those are Clopper and Pearson's for a rate. For a mean, or a median of under 6 trials, they are Student's with
room for trials unlike any seen so far. After n trials, those can be a share 1 − 0.005^(1/n) of all. They are
taken to lie as far off as the farthest seen, and at least 5% (under 6 trials, 50%) or one count. So equal
values are evidence that grows with their number. Two values tie within 1e-12, or 1e-9 of their size.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import bdtr, betaincinv, ndtri, stdtrit

from sparsebench.store.records import MetricInfo

Vector = NDArray[np.float64]
"""This repeats the type in ``linalg``, whose import would add a third of a second to every report."""

CONFIDENCE_LEVEL = 0.95
"""The confidence level of the intervals in tables and figures."""
MIN_TRIALS = 6
"""Fewer trials fall on one side of the true median too often, so a sign test of them shows nothing."""
_MIN_STEP, _MIN_STEP_FEW_TRIALS = 0.05, 0.5
"""An unseen trial is taken to differ from the estimate by at least this fraction. It is larger for few
trials, since they often agree by chance, as when cross-validation picks the same weight in all of them."""
_UPPER_BOUNDS = {"accuracy": 1, "test_accuracy": 1, "iacc": 1, "iacc_switch": 1, "coverage": 1, "zeros": 100}
"""The largest possible value of each metric that is a fraction or a percentage."""
DESCRIPTIONS = {
    "rate": f"rate with its Wilson {CONFIDENCE_LEVEL:.0%} interval",
    "median": f"median with its {CONFIDENCE_LEVEL:.0%} interval",
    "mean": f"mean of the finished trials with its {CONFIDENCE_LEVEL:.0%} interval",
    "range": "median with the least and greatest value",
}
"""How a caption describes each statistic and its interval."""


class Estimate(NamedTuple):
    """A statistic of ``n`` trials, with its interval from ``low`` to ``high``."""

    value: float
    low: float
    high: float
    n: int

    def as_record(self) -> dict[str, float]:
        return {"value": self.value, "low": self.low, "high": self.high, "trials": self.n}


ABSENT = Estimate(math.nan, math.nan, math.nan, 0)


class PairedComparison(NamedTuple):
    """Two solvers on the same instances. The difference, wins and losses are the first solver's."""

    difference: Estimate
    wins: int
    losses: int
    winner: int
    """1 if the first solver is significantly better, -1 if the second is, else 0."""

    @property
    def ties(self) -> int:
        return self.difference.n - self.wins - self.losses


def statistic_for(metric: MetricInfo, choice: str | Mapping[str, str] | None) -> str:
    """Return the statistic that the config chose, or else the metric's own. The mean of a rate is a rate."""
    chosen = (choice.get(metric.name) if isinstance(choice, Mapping) else choice) or metric.statistic
    return "rate" if (chosen, metric.statistic) == ("mean", "rate") else chosen


def estimate(
    values: Vector, statistic: str, level: float = CONFIDENCE_LEVEL, *, signed: bool = False
) -> Estimate:
    """Return a ``rate``, ``mean`` or ``median`` with its interval, or the median with the values' ``range``.

    Set ``signed`` for values, such as differences, that could have been negative even if none is.
    """
    ordered = np.sort(values[~np.isnan(values)])
    if not ordered.size:
        return ABSENT
    if statistic == "rate":
        return wilson_interval(float(ordered.mean()), ordered.size, level)
    if statistic == "range":
        return Estimate(_median(ordered), float(ordered[0]), float(ordered[-1]), ordered.size)
    return _mean_interval(ordered, level) if statistic == "mean" else _median_interval(ordered, level, signed)


def summarise(values: Vector, statistic: str) -> Estimate:
    """Return the estimate that tables and figures show, with its interval clipped at zero where apt."""
    found = estimate(values, statistic)
    return clip_to_range(found, values) if found.n > 1 else found


def conservative_estimate(
    values: Vector, statistic: str, level: float, *, unit: float = 0.0, size: float | None = None
) -> Estimate:
    """Return a ``rate``, ``mean`` or ``median`` with an interval that allows for trials unlike any seen yet.

    ``unit`` is the smallest change that a value can make, such as 1 for a count. If the values are
    differences or logarithms, ``size`` is the magnitude of the quantity itself.
    """
    values = values[~np.isnan(values)]
    if not values.size:
        return ABSENT
    if statistic == "rate":
        return clopper_pearson_interval(round(float(values.sum())), values.size, level)
    found, finite = estimate(values, statistic, level, signed=size is not None), values[np.isfinite(values)]
    if values.size == 1:
        return found._replace(low=-math.inf, high=math.inf)
    if not finite.size:
        return found._replace(low=found.value, high=found.value) if np.ptp(np.sign(values)) == 0 else found
    if statistic == "median" and (values.size >= MIN_TRIALS or finite.size < values.size):
        return found
    # Equal values are evidence too: at most this fraction of all trials can be unlike any seen so far.
    unseen = 1 - ((1 - level) / 2) ** (1 / finite.size)
    fraction = _MIN_STEP if finite.size >= MIN_TRIALS else _MIN_STEP_FEW_TRIALS
    min_step = max(unit, fraction * abs(found.value if size is None else size))
    if statistic == "median":
        low, high = found.value - unseen * min_step, found.value + unseen * min_step
        return found._replace(low=min(found.low, low), high=max(found.high, high))
    # The t interval is too short on the side of a long tail, where the farthest value lies.
    half_width = _t_half_width(finite, level) if finite.size > 1 else 0.0
    below = math.hypot(half_width, unseen * max(min_step, found.value - finite.min()))
    above = math.hypot(half_width, unseen * max(min_step, finite.max() - found.value))
    return found._replace(low=found.value - below, high=found.value + above)


def ratios_of(first: Vector, second: Vector) -> Vector:
    """Return ``first / second``, trial by trial. Two failures, or two zeros, are equal."""
    with np.errstate(all="ignore"):
        return np.where(first == second, 1.0, first / second)


def ratio_of_means(first: Vector, second: Vector, level: float) -> Estimate:
    """Return the ratio of two solvers' means over the trials that both finished, by the delta method."""
    finished = np.isfinite(first) & np.isfinite(second)
    if not finished.any():
        return ABSENT
    first, second = first[finished], second[finished]
    ratio, size = float(ratios_of(first.mean(), second.mean())), abs(float(second.mean()))
    if not size:
        return Estimate(ratio, -math.inf, math.inf, first.size)
    error = conservative_estimate((first - ratio * second) / size, "mean", level, size=ratio)
    return clip_to_range(Estimate(ratio, ratio + error.low, ratio + error.high, error.n), first * second)


def median_ratio(
    first: Vector, second: Vector, level: float = CONFIDENCE_LEVEL, conservative: bool = False
) -> Estimate:
    """Return the median of ``first / second`` with its interval."""
    with np.errstate(all="ignore"):
        ratios = ratios_of(first, second)
        use_logs = not np.any(ratios < 0)
        values = np.log(ratios) if use_logs else ratios
        if conservative:
            found = conservative_estimate(values, "median", level, size=1.0 if use_logs else None)
        else:
            found = estimate(values, "median", level, signed=use_logs)
        value, low, high = map(float, np.exp(found[:3]) if use_logs else found[:3])
    return Estimate(value, low, high, found.n)


def clip_to_range(found: Estimate, values: Vector, metric: MetricInfo | None = None) -> Estimate:
    """Cut the interval off at zero if no value is negative, and at the metric's upper bound if it has one."""
    if found.low < 0 and not np.any(values < 0):
        found = found._replace(low=0.0)
    bound = _UPPER_BOUNDS.get(metric.name, math.inf) if metric else math.inf
    return found._replace(high=float(bound)) if found.value <= bound < found.high else found


def wilson_interval(rate: float, n: int, level: float = CONFIDENCE_LEVEL) -> Estimate:
    z = float(ndtri((1 + level) / 2))
    centre = (rate + z**2 / (2 * n)) / (1 + z**2 / n)
    half = z * math.sqrt(max(rate * (1 - rate), 0) / n + z**2 / (4 * n**2)) / (1 + z**2 / n)
    return Estimate(rate, centre - half if rate > 0 else 0.0, centre + half if rate < 1 else 1.0, n)


def clopper_pearson_interval(successes: int, n: int, level: float) -> Estimate:
    tail = (1 - level) / 2
    low = float(betaincinv(successes, n - successes + 1, tail)) if successes else 0.0
    high = float(betaincinv(successes + 1, n - successes, 1 - tail)) if successes < n else 1.0
    return Estimate(successes / n, low, high, n)


def unpaired_difference(start: Estimate, end: Estimate) -> Estimate:
    """Return ``end`` minus ``start`` for independent trials, joining their intervals by Newcombe's method."""
    n = min(start.n, end.n)
    if math.isinf(start.value) or math.isinf(end.value):
        change = 0.0 if start.value == end.value else end.value - start.value
        disjoint = end.low > start.high or end.high < start.low
        return Estimate(change, change, change, n) if disjoint else Estimate(change, -math.inf, math.inf, n)
    change = 0.0 if math.isclose(end.value, start.value, abs_tol=1e-12) else end.value - start.value
    low = change - math.hypot(start.high - start.value, end.value - end.low)
    return Estimate(change, low, change + math.hypot(start.value - start.low, end.high - end.value), n)


def standard_deviation(values: Vector) -> float:
    """Return the sample standard deviation of the finite values, or NaN if there are fewer than two."""
    finite = values[np.isfinite(values)]
    if finite.size < 2:
        return math.nan
    unit = float(np.abs(finite).max()) or 1.0  # Squares of a diverging solver's values would overflow.
    return unit * float(np.std(finite / unit, ddof=1))


def better_sign(metric: MetricInfo) -> int:
    """Return 1 if higher is better, else -1. So a metric with no better side ranks lowest first."""
    return 1 if metric.better == "higher" else -1


def paired_differences(first: Vector, second: Vector) -> Vector:
    """Return ``first - second``, with zero where the two differ by rounding alone or both failed."""
    with np.errstate(invalid="ignore", over="ignore"):
        return np.where(np.isclose(first, second, rtol=1e-9, atol=1e-12), 0.0, first - second)


def count_wins(first: Vector, second: Vector, metric: MetricInfo) -> tuple[int, int]:
    """Return the numbers of trials in which the first solver is better, and in which it is worse."""
    leads = better_sign(metric) * paired_differences(first, second)
    return int(np.sum(leads > 0)), int(np.sum(leads < 0))


def sign_test(wins: int, losses: int) -> float:
    """Return the one-sided p-value: the chance of at least so many wins if wins and losses are as likely."""
    return float(bdtr(losses, wins + losses, 0.5)) if wins else 1.0


def sign_test_winner(wins: int, losses: int, level: float) -> int:
    """Return 1 if the two-sided sign test finds more wins, -1 if it finds more losses, else 0."""
    tail = (1 - level) / 2
    return int(sign_test(wins, losses) <= tail) - int(sign_test(losses, wins) <= tail)


def compare_paired(
    first: Vector, second: Vector, metric: MetricInfo, statistic: str, level: float = CONFIDENCE_LEVEL
) -> PairedComparison:
    """Compare two solvers on the same instances, by the sign test or by the interval of their difference."""
    gaps, sign = paired_differences(first, second), better_sign(metric)
    if not gaps.size:
        return PairedComparison(ABSENT, 0, 0, 0)
    wins, losses = count_wins(first, second, metric)
    winner = sign_test_winner(wins, losses, level)
    if statistic == "rate":
        return PairedComparison(_rate_difference(gaps, level), wins, losses, winner)
    if statistic == "mean" and np.isfinite(gaps).all():
        difference = estimate(gaps, "mean", level)
        return PairedComparison(difference, wins, losses, sign * _side_of_zero(difference))
    difference = tested = estimate(gaps, "median", level, signed=True)
    if metric.log and min(first.min(), second.min()) > 0 and np.all(gaps != 0):
        tested = estimate(np.log(first) - np.log(second), "median", level, signed=True)
    return PairedComparison(difference, wins, losses, winner or sign * _side_of_zero(tested))


def _side_of_zero(found: Estimate) -> int:
    return int(found.low > 0) - int(found.high < 0)


def _median(ordered: Vector) -> float:
    """Return the median of sorted values, which may be infinite or large enough to overflow a sum."""
    lower, upper = float(ordered[(ordered.size - 1) // 2]), float(ordered[ordered.size // 2])
    return upper if math.isinf(upper) or lower == upper else lower / 2 + upper / 2


def _t_half_width(values: Vector, level: float) -> float:
    """Return the half-width of the t confidence interval of the mean."""
    n = values.size
    if n < 2 or not np.isfinite(values).all():
        return math.inf
    return float(stdtrit(n - 1, (1 + level) / 2)) * standard_deviation(values) / math.sqrt(n)


def _mean_interval(ordered: Vector, level: float) -> Estimate:
    """Use the finite values only, since one failure would make the mean infinite. Tables count failures."""
    finite = ordered[np.isfinite(ordered)]
    if not finite.size:
        return _median_interval(ordered, level, signed=True)
    mean = float(finite[0] if finite[0] == finite[-1] else np.sum(finite / finite.size))
    half = _t_half_width(finite, level)
    return Estimate(mean, mean - half, mean + half, finite.size)


def _median_interval(ordered: Vector, level: float, signed: bool) -> Estimate:
    """Use order statistics. With too few values for that, widen the t interval to cover all the values."""
    n, median = ordered.size, _median(ordered)
    outside = int(np.searchsorted(bdtr(np.arange(n // 2 + 1), n, 0.5), (1 - level) / 2, side="right")) - 1
    if outside >= 0:
        return Estimate(median, float(ordered[outside]), float(ordered[-1 - outside]), n)
    half = _t_half_width(ordered, level)
    if math.isinf(half):
        return Estimate(median, -math.inf, math.inf, n)
    # Errors spread by factors, so the lower end for positive values comes from their logarithms.
    positive = not signed and ordered[0] > 0
    low = median * math.exp(-_t_half_width(np.log(ordered), level)) if positive else median - half
    return Estimate(median, min(low, float(ordered[0])), max(median + half, float(ordered[-1])), n)


def _rate_difference(gaps: Vector, level: float) -> Estimate:
    """Return Bonett and Price's interval for the difference of two paired proportions."""
    n, value = gaps.size, float(gaps.mean())
    up, down = (int(np.sum(gaps > 0)) + 1) / (n + 2), (int(np.sum(gaps < 0)) + 1) / (n + 2)
    half = float(ndtri((1 + level) / 2)) * math.sqrt((up + down - (up - down) ** 2) / (n + 2))
    return Estimate(value, max(-1.0, min(value, up - down - half)), min(1.0, max(value, up - down + half)), n)
