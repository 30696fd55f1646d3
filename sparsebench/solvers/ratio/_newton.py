"""Algorithm 2 of the HAFAM paper: a globalised semismooth Newton method on a fixed support.

The last term of the Hessian (11) is −lam·‖x‖₁/‖x‖₂³. The shift is ‖∇φ‖/‖x‖ and its tolerance relative, so
that units do not matter. Its line search halves, where the paper's factor is 0.95.
"""

import math
from itertools import count

import numpy as np

from sparsebench.linalg import NormalMatrix, Vector, conjugate_gradient, scatter
from sparsebench.losses import Loss, ResidualNorm
from sparsebench.losses.base import Point
from sparsebench.penalties import L1OverL2
from sparsebench.solvers._steps.line_search import search_within_signs, within_rounding
from sparsebench.solvers.base import Iterate, Iterates

# Lengths of the gradient, as shares of the loss's at zero: the aim, and what will do if rounding forbids it.
_AIM, _ENOUGH = 1e-15, 1e-9
_FORCING, _ARMIJO = 1e-3, 1e-8
_MOST_WRITTEN_OUT = 100
"""Up to this order, forming the Hessian costs less than CG's products with its parts."""


def newton_on_support(loss: Loss, penalty: L1OverL2, x: Vector, *, prune: bool) -> Iterates:
    scale = float(np.linalg.norm(loss.gradient(np.zeros(loss.n))[x != 0]))
    exact_fit = 1e-12 * loss.value(np.zeros(loss.n)) if isinstance(loss, ResidualNorm) else -1.0
    before = math.inf
    for steps in count(1):
        support = np.flatnonzero(x)
        point = loss.on_columns(support).at(x[support]) if support.size else None
        if point is None or point.value <= exact_fit:  # kinks, where there is no gradient to ask
            break
        gradient = point.gradient + penalty.gradient(point.x)
        length = float(np.linalg.norm(gradient))
        if length <= _AIM * scale or before / 2 < length <= _ENOUGH * scale:
            break
        following = _search(
            point, penalty, gradient, _direction(point, penalty, gradient, length / scale), prune
        )
        if following is None or np.array_equal(following, point.x):
            return "converged" if length <= _ENOUGH * scale else "stalled"
        x, before = scatter(following, support, loss.n), length
        yield Iterate(x, {"newton_steps": steps})
    return "converged"


def _direction(point: Point, penalty: L1OverL2, gradient: Vector, progress: float) -> Vector:
    """(12) by CG, with the shift of Remark 5; steepest descent where CG meets no positive curvature."""
    normal, is_norm = NormalMatrix(point.loss.operator), isinstance(point.loss, ResidualNorm)
    shift = float(np.linalg.norm(gradient) / np.linalg.norm(point.x))

    def hessian(v: Vector, curved: Vector) -> Vector:
        """Times a vector or a matrix, from its product with AᵀA."""
        if is_norm:
            curved = (curved - np.multiply.outer(point.gradient, point.gradient @ v)) / point.value
        return curved + penalty.hessian_times(point.x, v) + shift * v

    is_small = point.loss.operator.explicit and gradient.size <= _MOST_WRITTEN_OUT
    found = conjugate_gradient(
        hessian(np.eye(gradient.size), normal.dense()).dot
        if is_small
        else lambda v: hessian(v, normal.matvec(v)),
        -gradient,
        max_steps=10 * gradient.size,
        rtol=min(_FORCING, max(progress, 1e-8)),
    )
    return found.x if found.steps else -gradient / shift


def _search(
    point: Point, penalty: L1OverL2, gradient: Vector, direction: Vector, prune: bool
) -> Vector | None:
    """Armijo's rule. With ``prune``, entries stop at zero."""
    u, start = point.x, point.value + penalty.value(point.x)

    def accept(trial: Vector, length: float) -> bool:
        target = start + _ARMIJO * min(float(gradient @ (trial - u)), 0.0)
        return within_rounding(point.loss.value(trial) + penalty.value(trial), target)

    return search_within_signs(
        u, direction, lambda trial: trial, accept, trials=40, shortest=1e-9, stop_at_zero=prune
    )
