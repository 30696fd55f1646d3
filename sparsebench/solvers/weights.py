"""The weight of a penalty at which the solution is zero: where every path of weights begins."""

from dataclasses import replace
from typing import Any

import numpy as np

from sparsebench.linalg import largest
from sparsebench.losses import Loss, SmoothLoss
from sparsebench.penalties import Penalty


def with_weight(penalty: Penalty, lam: float) -> Penalty:
    change: dict[str, Any] = {"lam": lam}
    return replace(penalty, **change)


def steepest_coordinate(loss: Loss) -> tuple[float, float]:
    """The largest slope of the loss at zero, and the curvature along that coordinate."""
    origin = loss.at(np.zeros(loss.n))
    steepest = largest(origin.gradient, 1)
    slope = float(abs(origin.gradient[steepest[0]]))
    if isinstance(loss, SmoothLoss) and (curvature := loss.hessian(origin, steepest).dense().item()) > 0:
        return slope, curvature
    # Without a curvature, take that of the parabola which brings the loss down to zero.
    return slope, slope**2 / (2 * origin.value or 1.0)


def lambda_max(penalty: Penalty, slope: float, curvature: float) -> float:
    """The least ``lam`` that keeps a coordinate with this slope and curvature at zero."""

    def silences(lam: float) -> bool:
        return not with_weight(penalty, lam).prox(np.array([slope / curvature]), 1 / curvature).any()

    gain = slope**2 / (2 * curvature)
    low, high = gain * 1e-15, gain * 1e15
    if not silences(high):
        return gain  # a ratio penalty never returns zero, and charges about lam for each non-zero
    for _ in range(30):
        middle = float(np.sqrt(low * high))
        low, high = (low, middle) if silences(middle) else (middle, high)
    return high
