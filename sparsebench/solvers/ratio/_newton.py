"""Algorithm 2 of the HAFAM paper: a globalised semismooth Newton method on a fixed support.

The last term of the Hessian (11) is −lam·‖x‖₁/‖x‖₂³. The shift is ‖∇φ‖/‖x‖ and its tolerance relative, so
that units do not matter. Its line search halves, where the paper's factor is 0.95.
"""

import math
from itertools import count

import numpy as np

from sparsebench._core.definitions import behaves_as
from sparsebench.linalg import NormalMatrix, Vector, conjugate_gradient, scatter
from sparsebench.linalg.operators import DenseOperator
from sparsebench.losses import LeastSquares, Loss, ResidualNorm
from sparsebench.losses.base import Point
from sparsebench.penalties import L1OverL2
from sparsebench.solvers._steps.line_search import search_within_signs, within_rounding
from sparsebench.solvers.base import Iterate, Iterates
from sparsebench.solvers.ratio import _newton_kernels as kernels

# Lengths of the gradient, as shares of the loss's at zero: the aim, and what will do if rounding forbids it.
_AIM, _ENOUGH = 1e-15, 1e-9
_FORCING, _ARMIJO = 1e-3, 1e-8
_TRIALS, _SHORTEST = 40, 1e-9
_MOST_WRITTEN_OUT = 100
"""Up to this order, forming the Hessian costs less than CG's products with its parts."""


def newton_on_support(loss: Loss, penalty: L1OverL2, x: Vector, *, prune: bool) -> Iterates:
    origin, support = loss.at(np.zeros(loss.n)), np.flatnonzero(x)
    scale = float(np.linalg.norm(origin.gradient[support]))
    exact_fit = 1e-12 * origin.value if isinstance(loss, ResidualNorm) else -1.0
    before, stepper = math.inf, None
    for steps in count(1):
        if not support.size:  # Zero and an exact fit are kinks, where there is no gradient to ask.
            break
        if stepper is None:
            kind = _CompiledStepper if _compiles(loss, penalty, support.size) else _Stepper
            stepper = kind(loss.on_columns(support), penalty, prune)
        value, gradient = stepper.move_to(u := x[support])
        length = math.sqrt(gradient @ gradient)
        if value <= exact_fit or length <= _AIM * scale or before / 2 < length <= _ENOUGH * scale:
            break
        following = stepper.following(min(_FORCING, max(length / scale, 1e-8)))
        if following is None or (following == u).all():
            return "converged" if length <= _ENOUGH * scale else "stalled"
        x, before = scatter(following, support, loss.n), length
        if not following.all():
            support, stepper = np.flatnonzero(x), None
        yield Iterate(x, {"newton_steps": steps})
    return "converged"


def _compiles(loss: Loss, penalty: L1OverL2, order: int) -> bool:
    """Only for a tall A, as with ADMM, so that the times of the two phases can be compared."""
    return (
        loss.m > loss.n
        and order <= _MOST_WRITTEN_OUT
        and isinstance(loss.operator, DenseOperator)
        and (behaves_as(loss, LeastSquares) or behaves_as(loss, ResidualNorm))
        and behaves_as(penalty, L1OverL2)
    )


class _Stepper:
    """Newton steps for a loss on the columns of one support."""

    def __init__(self, loss: Loss, penalty: L1OverL2, prune: bool) -> None:
        self._loss, self._penalty, self._prune = loss, penalty, prune

    def move_to(self, u: Vector) -> tuple[float, Vector]:
        """Return the loss at u, and the objective's gradient."""
        self._point = self._loss.at(u)
        self._gradient = self._point.gradient + self._penalty.gradient(u)
        return self._point.value, self._gradient

    def following(self, rtol: float) -> Vector | None:
        """Return the end of the step from there, with its system solved to ``rtol``."""
        direction = _direction(self._point, self._penalty, self._gradient, rtol)
        return _search(self._point, self._penalty, self._gradient, direction, self._prune)


class _CompiledStepper(_Stepper):
    def __init__(self, loss: Loss, penalty: L1OverL2, prune: bool) -> None:
        super().__init__(loss, penalty, prune)
        columns, b = np.ascontiguousarray(loss.A.T), np.ascontiguousarray(loss.b)
        self._problem = columns, b, isinstance(loss, ResidualNorm), float(penalty.lam)
        self._gram = columns @ columns.T

    def move_to(self, u: Vector) -> tuple[float, Vector]:
        self._u, (self._value, self._of_loss, self._gradient) = u, kernels.evaluate(self._problem, u)
        return self._value, self._gradient

    def following(self, rtol: float) -> Vector | None:
        problem, u, value, gradient = self._problem, self._u, self._value, self._gradient
        direction = kernels.direction(problem, self._gram, u, value, self._of_loss, gradient, rtol)
        rule = _ARMIJO, _TRIALS, _SHORTEST
        return kernels.search(problem, u, value, gradient, direction, bool(self._prune), rule)


def _direction(point: Point, penalty: L1OverL2, gradient: Vector, rtol: float) -> Vector:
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
        rtol=rtol,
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
        u, direction, lambda trial: trial, accept, trials=_TRIALS, shortest=_SHORTEST, stop_at_zero=prune
    )
