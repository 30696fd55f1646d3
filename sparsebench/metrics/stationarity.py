"""How far x is from a stationary point, and what the solver spent to get there."""

import numpy as np

from sparsebench.losses import SmoothLoss
from sparsebench.metrics.base import Outcome, metric
from sparsebench.penalties import Cardinality, SeparablePenalty


@metric("Stationarity", log=True, losses=(SmoothLoss,))
def stationarity(outcome: Outcome) -> float | None:
    """The largest partial derivative of the objective over the non-zeros of x, in magnitude."""
    if isinstance(outcome.penalty, SeparablePenalty):
        gradient = outcome.penalty.support_gradient(outcome.x, outcome.point.gradient)
    elif isinstance(outcome.penalty, Cardinality):
        gradient = outcome.point.gradient[outcome.x != 0]
    else:
        return None
    return float(np.abs(gradient).max(initial=0.0))


@metric("Newton steps", better=None)
def newton_steps(outcome: Outcome) -> float | None:
    """The Newton steps that the solver took, by its own count."""
    steps = outcome.info.get("newton_steps")
    return None if steps is None else float(steps)
