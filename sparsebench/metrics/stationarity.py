"""How far x is from a stationary point, and what the solver spent to get there."""

import numpy as np

from sparsebench._core.definitions import behaves_as
from sparsebench.linalg import Vector
from sparsebench.linalg.real_form import flatten
from sparsebench.losses import SmoothLoss
from sparsebench.metrics.base import Outcome, metric
from sparsebench.penalties import Cardinality, SeparablePenalty
from sparsebench.penalties._structured import as_blockwise
from sparsebench.solvers.structure import is_plain


@metric("Stationarity", log=True, losses=(SmoothLoss,))
def stationarity(outcome: Outcome) -> float | None:
    """The largest partial derivative of the objective over the non-zeros of x, in magnitude."""
    found = support_gradient(outcome)
    return None if found is None else float(np.abs(found[1]).max(initial=0.0))


@metric("Newton steps", better=None)
def newton_steps(outcome: Outcome) -> float | None:
    """The Newton steps that the solver took, by its own count."""
    steps = outcome.info.get("newton_steps")
    return None if steps is None else float(steps)


@metric("R_opt", log=True, losses=(SmoothLoss,))
def r_opt(outcome: Outcome) -> float | None:
    """The largest |xᵢ ∂ᵢF| for the objective F: a residual that stays finite as xᵢ nears zero."""
    found = support_gradient(outcome)
    return None if found is None else float(np.abs(found[0] * found[1]).max(initial=0.0))


@metric("R_dist", log=True)
def r_dist(outcome: Outcome) -> float | None:
    """In a trace, the largest distance of an entry from the solver's answer."""
    return None if outcome.final is None else float(np.abs(outcome.x - outcome.final).max())


def support_gradient(outcome: Outcome) -> tuple[Vector, Vector] | None:
    """Return the entries of the support that no bound holds, and the objective's gradient there."""
    penalty, x, gradient = outcome.penalty.unwrapped, flatten(outcome.x), flatten(outcome.point.gradient)
    is_separable = behaves_as(penalty, SeparablePenalty)
    if not (is_separable or behaves_as(penalty, Cardinality)):
        return None
    if is_plain(outcome.instance.loss, outcome.penalty):
        return x[x != 0], penalty.support_gradient(x, gradient) if is_separable else gradient[x != 0]
    blockwise = as_blockwise(outcome.penalty, outcome.x)
    movable = blockwise.blocks.movable(x)
    return x[movable], (gradient + blockwise.gradient(x) if is_separable else gradient)[movable]
