"""Reweighted l1 by proximal Newton steps, for so few columns that the Hessian on all of them is cheap."""

import numpy as np

from sparsebench.linalg import Vector
from sparsebench.linalg.operators import Matrix
from sparsebench.losses import Loss, SmoothLoss
from sparsebench.losses.base import Point
from sparsebench.penalties import SeparablePenalty
from sparsebench.solvers._steps.line_search import backtrack
from sparsebench.solvers.auto._reweighting_kernel import with_hessian

_MOST_COLUMNS = 512
_MOST_STEPS = 60
_LASSO_GAIN, _LAST_GAIN = 1e-3, 1e-6
"""A step that gains less than this share of the loss ends the lasso, and the whole."""
_INNER_GAIN = 1e-9
"""An epoch of coordinate descent that gains less than this share of the loss ends a step."""
_SPENT = 1e-3
"""The share of the first smoothing that counts as none."""
_MODEL_ERROR = 0.3
"""The Hessian is kept while it gives the curvature along each step to within this share."""


def is_narrow(loss: Loss) -> bool:
    """Return whether the loss is convex, and has so few columns that its whole Hessian is cheap."""
    return loss.convex and loss.operator.explicit and loss.n <= _MOST_COLUMNS and loss.m >= 2 * loss.n


def reweight(
    loss: SmoothLoss, penalty: SeparablePenalty, x: Vector, smoothing: float, decay: float
) -> Vector:
    """The lasso whose weight is the penalty's slope at ``smoothing``; then each entry's own, as that falls.

    It falls by ``decay`` in each step. From a start other than zero there is no lasso.
    """
    point, everywhere = loss.at(x), np.arange(loss.n)
    epsilon, hessian, begun = smoothing, None, bool(x.any())
    for _ in range(_MOST_STEPS):
        if hessian is None:
            hessian = np.require(loss.hessian(point, everywhere).dense(), np.float64, ["C", "W"])
        weights = np.minimum(penalty.slope(np.abs(point.x) * begun + epsilon), 1e300)
        point, gain, as_modelled = _step(point, hessian, weights)
        hessian = hessian if as_modelled else None
        size = loss.height(point.value)
        begun = begun or gain <= _LASSO_GAIN * size
        if epsilon < _SPENT * smoothing and gain <= _LAST_GAIN * size:
            break
        epsilon *= decay if begun else 1.0
    return point.x


def _step(start: Point, hessian: Matrix, weights: Vector) -> tuple[Point, float, bool]:
    """The next point, what it gains on the weighted problem, and whether the Hessian foretold that."""
    loss, size = start.loss, start.loss.height(start.value)
    target = _quadratic_lasso(hessian, start.gradient, weights, start.x, _INNER_GAIN * size)
    move = target - start.x
    image, bending = loss.operator.matvec(move), 0.5 * float(move @ hessian @ move)
    negligible = bending <= 1e-14 * size

    def gain(trial: Point) -> float:
        return start.value - trial.value + float(weights @ (np.abs(start.x) - np.abs(trial.x)))

    trial, length, accepted = backtrack(
        lambda length: loss.at(target if length == 1 else start.x + length * move, start.z + length * image),
        lambda trial, _: gain(trial) > 0,
        trials=1 if negligible else 20,
    )
    if not accepted:
        return start, 0.0, negligible
    true_bending = trial.value - start.value - float(start.gradient @ move)
    return trial, gain(trial), length == 1 and abs(true_bending - bending) <= _MODEL_ERROR * bending


def _quadratic_lasso(
    hessian: Matrix, gradient: Vector, weights: Vector, x: Vector, least_gain: float
) -> Vector:
    """Minimise the quadratic model at x plus Σ weightsⱼ|xⱼ|."""
    x = x.copy()
    with_hessian(hessian, gradient.copy(), x, weights, np.zeros(x.size), np.arange(x.size), least_gain)
    return x
