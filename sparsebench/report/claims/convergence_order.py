"""Estimates the order of convergence at the end of a traced error."""

import math
from collections.abc import Sequence

ORDERS = {"linear": (0.0, 1.2), "superlinear": (1.2, math.inf), "quadratic": (1.5, math.inf)}
"""The range of estimates that counts as each order. The ranges are wide, as three values say little."""

_ROUNDING = 1e-14
"""An error below this fraction of the trace's largest is only rounding."""
_MAX_ORDER = 10.0


def final_order(trace: Sequence[float | None]) -> float:
    """Return the p of e' = C e^p from the last three errors above rounding level, or NaN without three."""
    errors = [error for error in trace if error is not None and math.isfinite(error)]
    if errors and errors[-1] == 0:
        errors.pop()  # A distance to the last iterate ends in zero whatever the method.
    floor = _ROUNDING * max(errors, default=0.0)
    end = next((i + 1 for i, error in enumerate(errors) if 0 <= error <= floor and i > 1), len(errors))
    errors = [max(error, floor) for error in errors[:end] if error > 0]
    if len(errors) < 3 or max(errors) < 100 * _ROUNDING:
        return math.nan
    # Rounding, or a solver's tolerance, cuts the last step short, so the one before it counts too.
    return max(_order(*errors[last - 3 : last]) for last in {len(errors), max(3, len(errors) - 1)})


def _order(first: float, second: float, third: float) -> float:
    if third > second / 10:
        return 1.0  # A step that gains less than a digit is not superlinear, however slow the one before.
    if second >= first:
        return 1.0
    return min(math.log(third / second) / math.log(second / first), _MAX_ORDER)
