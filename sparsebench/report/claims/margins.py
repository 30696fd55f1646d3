"""A margin is the range of values that agree with a printed one. It never depends on our trials."""

import math
from typing import Literal, NamedTuple

from sparsebench.report.analysis.statistics import wilson_interval
from sparsebench.spec.claims import BoundClaim, ValueClaim
from sparsebench.store.records import MetricInfo

MetricKind = Literal["rate", "count", "error", "time", "other"]

ALLOWANCES: dict[MetricKind, float] = {"rate": 0.05, "count": 0.05, "error": 0.1, "time": 0.25, "other": 0.02}
"""How much another implementation of the same method may differ: absolute for a rate, else relative."""
_HALF_A_UNIT = 0.5
_LOOSE_FACTOR = 2.0
_COUNTS = {"nonzeros", "nz", "fp", "fz", "newton_steps", "switch_iteration", "same_support", "small_gradient"}


class Margin(NamedTuple):
    """The values from ``low`` to ``high``, all of which agree with a claim."""

    low: float
    high: float

    def union(self, other: "Margin") -> "Margin":
        return Margin(min(self.low, other.low), max(self.high, other.high))


def kind_of(metric: MetricInfo, statistic: str) -> MetricKind:
    """Return the kind of the metric, which decides its allowance."""
    if metric.name == "seconds":
        return "time"
    if statistic == "rate":
        return "rate"
    if metric.name in _COUNTS:
        return "count"
    return "error" if metric.log else "other"


def margin_around(value: float, kind: MetricKind, trials: int | None) -> Margin:
    """Widen ``value`` by the allowance and by the sampling error of its ``trials`` (None if it has none)."""
    allowance = ALLOWANCES[kind]
    if kind == "rate":
        low, high = _sampled_rate(value, trials)
        return Margin(max(low - allowance, 0.0), min(high + allowance, 1.0))
    # Few papers print a spread, so single trials are taken to scatter by the allowance.
    fraction = allowance * (1 + 2 / math.sqrt(trials) if trials else 1)
    if kind in ("error", "time"):
        return Margin(*sorted((value / (1 + fraction), value * (1 + fraction))))
    half_width = max(fraction * abs(value), _HALF_A_UNIT if kind == "count" else 0.0)
    return Margin(value - half_width, value + half_width)


def margin_of(claim: ValueClaim | BoundClaim, kind: MetricKind, trials: int | None) -> Margin:
    """Return the claim's margin. A bound, or a tolerance that the config states, gets no allowance."""
    if isinstance(claim, BoundClaim):
        return Margin(
            -math.inf if claim.low is None else claim.low, math.inf if claim.high is None else claim.high
        )
    printed = Margin(claim.low, claim.high)
    if claim.stated:
        return printed.union(_sampled_rate(claim.value, trials)) if kind == "rate" else printed
    if kind == "count":  # Half a unit already covers the rounding of any printed count.
        return printed.union(margin_around(claim.value, kind, trials))
    return margin_around(claim.low, kind, trials).union(margin_around(claim.high, kind, trials))


def is_loose(claim: ValueClaim, margin: Margin, kind: MetricKind) -> bool:
    """Return whether a value that is off by a factor of 2 would still lie in the margin."""
    if claim.value == 0 or (kind in ("rate", "count") and not claim.stated):
        return False
    least, greatest = sorted(end / claim.value for end in margin)
    return least <= (1 + 1e-9) / _LOOSE_FACTOR or greatest >= (1 - 1e-9) * _LOOSE_FACTOR


def _sampled_rate(rate: float, trials: int | None) -> Margin:
    return Margin(*wilson_interval(min(max(rate, 0), 1), trials)[1:3]) if trials else Margin(rate, rate)
