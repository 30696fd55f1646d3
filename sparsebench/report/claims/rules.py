"""The rules that turn our confidence interval into an outcome, for a value, an order and a trend.

A claimed value has a margin: the range of values that agree with it. A margin never depends on our trials.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from sparsebench.report.analysis.statistics import Estimate, sign_test_winner, wilson_interval
from sparsebench.report.claims.verdict import DIFFERS, INCONCLUSIVE, REPRODUCED, MetricKind
from sparsebench.spec.claims import BoundClaim, Claim, OrderClaim, ValueClaim
from sparsebench.store.records import MetricInfo

ALLOWANCES: dict[MetricKind, float] = {"rate": 0.05, "count": 0.05, "error": 0.1, "time": 0.25, "other": 0.02}
"""How much another implementation of the same method may differ: absolute for a rate, else relative."""
_MAX_REVERSAL = 0.5
"""No single step of a trend may take back this fraction of the whole change."""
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


def margin_around(value: float, kind: MetricKind, trials: int | None, *, strict: bool = False) -> Margin:
    """Widen ``value`` by its ``trials``' sampling error, if any, and unless ``strict`` by the allowance."""
    allowance = 0.0 if strict else ALLOWANCES[kind]
    if kind == "rate":
        low, high = _sampled_rate(value, trials)
        return Margin(max(low - allowance, 0.0), min(high + allowance, 1.0))
    # Few papers print a spread, so single trials are taken to scatter by the allowance.
    fraction = allowance + (2 * ALLOWANCES[kind] / math.sqrt(trials) if trials else 0.0)
    if kind in ("error", "time"):
        return Margin(*sorted((value / (1 + fraction), value * (1 + fraction))))
    half_width = max(fraction * abs(value), 0.5 if kind == "count" else 0.0)  # A count may be rounded.
    return Margin(value - half_width, value + half_width)


def margin_of(
    claim: ValueClaim | BoundClaim, kind: MetricKind, trials: int | None, *, strict: bool = False
) -> Margin:
    """Return the claim's margin. A bound, or a tolerance that the config states, gets no allowance."""
    if isinstance(claim, BoundClaim):
        return Margin(
            -math.inf if claim.low is None else claim.low, math.inf if claim.high is None else claim.high
        )
    printed = Margin(claim.low, claim.high)
    if claim.stated:
        return printed.union(_sampled_rate(claim.value, trials)) if kind == "rate" else printed
    if kind == "count":  # Half a unit already covers the rounding of any printed count.
        return printed.union(margin_around(claim.value, kind, trials, strict=strict))
    lower, upper = (margin_around(end, kind, trials, strict=strict) for end in printed)
    return lower.union(upper)


def has_allowance(claim: Claim) -> bool:
    if isinstance(claim, ValueClaim):
        return not claim.stated
    return isinstance(claim, OrderClaim) and claim.ties


def is_loose(claim: ValueClaim, margin: Margin, kind: MetricKind) -> bool:
    """Return whether a value that is off by a factor of 2 would still lie in the margin."""
    if claim.value == 0 or (kind in ("rate", "count") and not claim.stated):
        return False
    least, greatest = sorted(end / claim.value for end in margin)
    return least <= (1 + 1e-9) / _LOOSE_FACTOR or greatest >= (1 - 1e-9) * _LOOSE_FACTOR


def _sampled_rate(rate: float, trials: int | None) -> Margin:
    return Margin(*wilson_interval(min(max(rate, 0), 1), trials)[1:3]) if trials else Margin(rate, rate)


def margin_outcome(found: Estimate, margin: Margin) -> str:
    """Return reproduced if the interval lies inside the margin, and differs if it lies wholly outside."""
    low, high = margin.low - 1e-9 * abs(margin.low), margin.high + 1e-9 * abs(margin.high)
    if low <= found.low and found.high <= high:
        return REPRODUCED
    return DIFFERS if found.high < low or found.low > high else INCONCLUSIVE


def is_precise(found: Estimate, kind: MetricKind) -> bool:
    """Return whether the interval is already narrower than the allowance, so that more trials add little."""
    return found.high - found.low <= ALLOWANCES[kind] * (1.0 if kind == "rate" else abs(found.value))


def lead_outcome(lead: Estimate) -> str:
    """Return the outcome of the claim that a lead, or a rise, is above zero."""
    if lead.low > 0:
        return REPRODUCED
    return DIFFERS if lead.high <= 0 else INCONCLUSIVE


def sign_test_outcome(wins: int, losses: int, level: float) -> str:
    """Return the outcome of the claim that wins outnumber losses."""
    return {1: REPRODUCED, 0: INCONCLUSIVE, -1: DIFFERS}[sign_test_winner(wins, losses, level)]


def trend_outcome(rise: Estimate, steps: Sequence[Estimate]) -> tuple[str, int | None]:
    """Return the outcome of a claimed steady rise, and the index of the step that reverses it, if any."""
    if (outcome := lead_outcome(rise)) == DIFFERS:
        return DIFFERS, None
    for position, step in enumerate(steps):
        if step.high < -_MAX_REVERSAL * rise.high:
            return DIFFERS, position
    steady = math.isinf(rise.low) or all(step.low >= -_MAX_REVERSAL * rise.low for step in steps)
    return outcome if steady else INCONCLUSIVE, None
