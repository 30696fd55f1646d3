"""The rules that turn an interval into an outcome, for a value, an order and a trend."""

import math
from collections.abc import Sequence

from sparsebench.report.analysis.statistics import Estimate, sign_test_winner
from sparsebench.report.claims.margins import Margin
from sparsebench.report.claims.verdict import DIFFERS, INCONCLUSIVE, REPRODUCED

_MAX_REVERSAL = 0.5
"""No single step of a trend may take back this fraction of the whole change."""


def margin_outcome(found: Estimate, margin: Margin) -> str:
    """Return reproduced if the interval lies inside the margin, and differs if it lies wholly outside."""
    low, high = margin.low - 1e-9 * abs(margin.low), margin.high + 1e-9 * abs(margin.high)
    if low <= found.low and found.high <= high:
        return REPRODUCED
    return DIFFERS if found.high < low or found.low > high else INCONCLUSIVE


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
