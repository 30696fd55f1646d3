"""From an interval and a margin to a verdict: for a value, an order and a trend."""

import math
from collections.abc import Sequence

from sparsebench.report.analysis.statistics import Estimate, sign_test
from sparsebench.report.claims.margins import Margin
from sparsebench.report.claims.verdict import DIFFERS, INCONCLUSIVE, REPRODUCED

_REVERSAL = 0.5
"""The share of a trend's whole change that no single step may take back."""


def against(found: Estimate, margin: Margin) -> str:
    low, high = margin.low - 1e-9 * abs(margin.low), margin.high + 1e-9 * abs(margin.high)
    if low <= found.low and found.high <= high:
        return REPRODUCED
    return DIFFERS if found.high < low or found.low > high else INCONCLUSIVE


def lead_outcome(lead: Estimate) -> str:
    """Whether a lead, or a rise, is above zero."""
    return REPRODUCED if lead.low > 0 else DIFFERS if lead.high <= 0 else INCONCLUSIVE


def count_outcome(wins: int, losses: int, level: float) -> str:
    """Whether wins outnumber losses by more than chance."""
    tail = (1 - level) / 2
    if sign_test(wins, losses) <= tail:
        return REPRODUCED
    return DIFFERS if sign_test(losses, wins) <= tail else INCONCLUSIVE


def trend_outcome(rise: Estimate, steps: Sequence[Estimate]) -> tuple[str, int | None]:
    """The verdict on a rise from end to end by these steps, and which step reverses it, if one does."""
    if (outcome := lead_outcome(rise)) == DIFFERS:
        return DIFFERS, None
    for position, step in enumerate(steps):
        if step.high < -_REVERSAL * rise.high:
            return DIFFERS, position
    steady = math.isinf(rise.low) or all(step.low >= -_REVERSAL * rise.low for step in steps)
    return outcome if steady else INCONCLUSIVE, None
