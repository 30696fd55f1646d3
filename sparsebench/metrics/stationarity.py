"""How far x is from a stationary point, and what the solver spent to get there."""

import numpy as np

from sparsebench._core.definitions import behaves_as
from sparsebench.linalg import Vector
from sparsebench.losses import SmoothLoss
from sparsebench.metrics.base import Outcome, metric
from sparsebench.penalties import Cardinality, SeparablePenalty


@metric("Stationarity", log=True, losses=(SmoothLoss,))
def stationarity(outcome: Outcome) -> float | None:
    """The largest partial derivative of the objective over the non-zeros of x, in magnitude."""
    gradient = _support_gradient(outcome)
    return None if gradient is None else float(np.abs(gradient).max(initial=0.0))


@metric("Newton steps", better=None)
def newton_steps(outcome: Outcome) -> float | None:
    """The Newton steps that the solver took, by its own count."""
    steps = outcome.info.get("newton_steps")
    return None if steps is None else float(steps)


@metric("R_opt", log=True, losses=(SmoothLoss,))
def r_opt(outcome: Outcome) -> float | None:
    """The largest |xᵢ ∂ᵢF| for the objective F: a residual that stays finite as xᵢ nears zero."""
    gradient = _support_gradient(outcome)
    return None if gradient is None else float(np.abs(outcome.x[outcome.x != 0] * gradient).max(initial=0.0))


@metric("R_dist", log=True)
def r_dist(outcome: Outcome) -> float | None:
    """In a trace, the largest distance of an entry from the solver's answer."""
    return None if outcome.final is None else float(np.abs(outcome.x - outcome.final).max())


def _support_gradient(outcome: Outcome) -> Vector | None:
    if behaves_as(outcome.penalty, SeparablePenalty):
        return outcome.penalty.support_gradient(outcome.x, outcome.point.gradient)
    return outcome.point.gradient[outcome.x != 0] if behaves_as(outcome.penalty, Cardinality) else None
