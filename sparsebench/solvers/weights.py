"""The weight of a penalty at which the solution is zero, where every path of weights begins."""

from collections.abc import Iterable, Iterator

import numpy as np

from sparsebench._core.definitions import behaves_as
from sparsebench.linalg import Vector, largest
from sparsebench.linalg.real_form import flatten
from sparsebench.linalg.structure import PLAIN
from sparsebench.losses import Loss, SmoothLoss
from sparsebench.penalties import Penalty, SeparablePenalty
from sparsebench.penalties._structured import as_blockwise
from sparsebench.solvers.structure import is_plain


def steepest_coordinate(loss: Loss) -> tuple[float, float]:
    """Return the largest slope of the loss at zero, and the curvature along that coordinate."""
    origin = loss.at(np.zeros(loss.n))
    steepest = largest(origin.gradient, 1)
    slope = float(abs(origin.gradient[steepest[0]]))
    if isinstance(loss, SmoothLoss) and (curvature := loss.hessian(origin, steepest).dense().item()) > 0:
        return slope, curvature
    # Without a curvature, take that of the parabola which brings the loss down to its bound, or by 1.
    height = loss.height(origin.value) if loss.bounded_below else 0.0
    return slope, slope**2 / (2 * height or 1.0)


def path_weights(loss: Loss, penalty: Penalty, shares: Iterable[float]) -> Iterator[float]:
    """Yield ``lambda_max`` for each share of the gradient at zero, or nothing if that gradient is zero."""
    descents = penalised_slopes(loss, penalty)
    if not descents.any():
        return
    curvature = steepest_coordinate(loss.real_form(PLAIN))[1]
    if behaves_as(
        penalty.unwrapped, SeparablePenalty
    ):  # It treats all blocks alike, so the steepest decides.
        descents = descents.max(keepdims=True)
    elif is_plain(loss, penalty):
        descents = -loss.gradient(np.zeros(loss.n))
    for share in shares:
        yield lambda_max(penalty.unwrapped, share * descents, curvature)


def penalised_slopes(loss: Loss, penalty: Penalty) -> Vector:
    """Return how steeply the loss falls as each block leaves zero, over the block's weight if it has one."""
    gradient = loss.gradient(loss.x_zeros())
    if is_plain(loss, penalty):
        return np.abs(gradient)
    blockwise = as_blockwise(penalty, gradient)
    slopes, weights = blockwise.blocks.slopes(flatten(gradient)), blockwise.weights
    return slopes if weights is None else slopes / np.where(weights > 0, weights, np.inf)


def lambda_max(penalty: Penalty, descent: Vector, curvature: float) -> float:
    """Return the least ``lam`` at which a proximal step from zero along ``descent`` stays at zero."""

    def stays_at_zero(lam: float) -> bool:
        return not np.any(penalty.with_values(lam=lam).prox(descent / curvature, 1 / curvature))

    gain = float(np.abs(descent).max()) ** 2 / (2 * curvature)
    low, high = gain * 1e-15, gain * 1e15
    if not stays_at_zero(high):
        return gain  # A ratio penalty never gives zero, and charges about lam for each non-zero.
    for _ in range(30):
        middle = float(np.sqrt(low * high))
        low, high = (low, middle) if stays_at_zero(middle) else (middle, high)
    return high
