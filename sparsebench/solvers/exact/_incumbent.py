"""The best x found so far, and the objective that a node must promise in order to be searched."""

import math

import numpy as np
from scipy.linalg import lapack

from sparsebench._core.definitions import behaves_as
from sparsebench.linalg import Indices, Vector, conjugate_gradient, scatter
from sparsebench.losses import LeastSquares, SmoothLoss
from sparsebench.losses.base import ROUNDING_SHARE, Point
from sparsebench.solvers._steps.line_search import backtrack, within_rounding
from sparsebench.solvers._steps.newton import line_on_support

NEGLIGIBLE = 1e-12
"""A column is a combination of others if at most this share of its length lies outside their span."""
_NEWTON_STEPS = 200


class Incumbent:
    """For the problem of minimising loss(x) + lam·‖x‖₀ with at most ``most`` non-zeros."""

    def __init__(self, loss: SmoothLoss, lam: float, most: int, gap: float) -> None:
        self.loss, self.lam, self.most, self._gap = loss, lam, most, gap
        self.x: Vector = np.zeros(loss.n)
        self.objective = self.objective_at_zero = loss.value(self.x)
        self._rounding, self._unproved = ROUNDING_SHARE * self.objective, math.inf

    @property
    def cutoff(self) -> float:
        """A node whose bound is this high cannot improve on x by more than the wanted gap, or rounding."""
        # The gap must still hold once the objective has been computed again, with other rounding.
        return self.objective - max(0.9 * self._gap * self.objective, self._rounding / 2)

    def lower_bound(self, of_open_nodes: float) -> tuple[float, bool]:
        """Return a bound on the optimum, and whether it closes the gap."""
        least = max(min(of_open_nodes, self._unproved), 0.0)
        return float(max(min(least, self.cutoff), 0.0)), least >= self.cutoff

    def leave_unproved(self, bound: float) -> None:
        """Record the bound of some supports that will not be searched."""
        self._unproved = min(self._unproved, bound)

    def offer(self, support: Indices, near: Vector | None = None) -> None:
        """Fit these columns, and keep the fit if it is the best so far. An iteration starts from ``near``."""
        if not support.size:
            return
        on_support, price = self.loss.on_columns(support), self.lam * support.size
        if behaves_as(on_support, LeastSquares) and (support.size <= self.loss.m or not self.loss.has_ridge):
            values = _least_squares(on_support)
        else:
            values, least = _newton(on_support, (self.x if near is None else near)[support])
            self.leave_unproved(least + price)
        objective = on_support.value(values) + self.lam * np.count_nonzero(values)
        if objective < self.objective:
            self.x, self.objective = scatter(values, support, self.loss.n), objective


def _least_squares(loss: SmoothLoss) -> Vector:
    """Solve by QR, since the normal equations cannot tell nearly dependent columns from dependent ones."""
    columns, target = loss.operator.dense(), loss.b
    if loss.has_ridge:
        columns = np.vstack([columns, np.sqrt(loss.ridge) * np.eye(loss.n)])
        target = np.append(target, np.zeros(loss.n))
    (m, n), lengths = columns.shape, np.sqrt(np.einsum("ij,ij->j", columns, columns))
    lengths[lengths == 0] = 1.0
    # SciPy's lstsq would take several times as long as the small fits here do.
    padded, pivots = np.append(target, np.zeros(max(n - m, 0))), np.zeros(n, np.int32)
    found = lapack.dgelsy(columns / lengths, padded, pivots, NEGLIGIBLE / 10, lwork=70 * (n + 1))[1]
    return np.asarray(found[:n] / lengths)


def _newton(loss: SmoothLoss, start: Vector) -> tuple[Vector, float]:
    """Return the minimiser, and the bound on the minimum that the ridge gives from the last gradient."""
    point = min(loss.at(start), loss.at(np.zeros(loss.n)), key=lambda each: each.value)
    for _ in range(_NEWTON_STEPS):
        if _excess(point) <= 1e-16 * point.value or (following := _newton_step(loss, point)) is None:
            break
        point = following
    return point.x, point.value - _excess(point)


def _excess(point: Point) -> float:
    return 0.5 * float(np.sum(point.gradient**2 / point.loss.ridge, where=point.gradient != 0))


def _newton_step(loss: SmoothLoss, point: Point) -> Point | None:
    """Return the next point, or None if rounding leaves nothing to gain."""
    everywhere = np.arange(loss.n)
    hessian = loss.hessian(point, everywhere)
    # The shift serves dependent columns with too small a ridge to be factored.
    shifted = hessian.shifted(1e-13 * hessian.columns.gram_diagonal(hessian.weights))
    if (step := shifted.solve(point.gradient)) is None:
        step = conjugate_gradient(shifted.matvec, point.gradient, max_steps=10 * loss.n).x
    gain = 1e-4 * float(point.gradient @ step)
    trial = backtrack(
        line_on_support(point, everywhere, step),
        lambda trial, length: within_rounding(trial.value, point.value - length * gain),
    ).trial
    return trial if trial.value < point.value or _excess(trial) < _excess(point) / 2 else None
