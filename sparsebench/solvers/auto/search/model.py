"""The loss's quadratic model on a working set of columns, and supports within it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import cast

import numpy as np

from sparsebench.linalg import Indices, Vector, largest, scatter
from sparsebench.linalg.kernels import sweep
from sparsebench.linalg.operators import Matrix
from sparsebench.losses import LeastSquares, SmoothLoss
from sparsebench.losses.base import Point
from sparsebench.solvers.auto import _costs as costs
from sparsebench.solvers.auto._budget import Budget
from sparsebench.solvers.auto.search import tableau_kernel

_WIDTHS = (2048, 1024, 512, 256, 128, 64)
"""The sizes of working set that are tried, for the widest that the budget affords."""


@dataclass(frozen=True)
class QuadraticModel:
    """The Hessian at a point, on its support and the most promising other columns, scaled to a unit diagonal.

    The scaling is what frees the search from the units of A: ``scales * u`` is the x of a model's u.
    """

    columns: Indices
    loss: SmoothLoss
    """The true loss on those columns."""
    gram: Matrix
    scales: Vector

    @classmethod
    def around(
        cls, point: Point, budget: Budget, log_odds: Vector | None = None, widest: int = _WIDTHS[0]
    ) -> QuadraticModel | None:
        """None where the budget affords no model that is wider than the support.

        ``log_odds``, that each entry is not zero, ranks the columns in place of the gradient.
        """
        loss = cast(SmoothLoss, point.loss)
        size = int(np.count_nonzero(point.x))
        affordable = (
            w
            for w in (min(w, loss.n, widest) for w in _WIDTHS)
            if costs.quadratic_model(loss.operator, w) < budget.left / 2
        )
        width = next(affordable, 0)
        if width < min(loss.n, size + 16):
            return None
        budget.spend(costs.quadratic_model(loss.operator, width))
        weights = loss.curvature(point.z)
        columns = np.arange(loss.n) if width == loss.n else _most_promising(point, weights, width, log_odds)
        gram = loss.hessian(point, columns).dense()
        curved = np.flatnonzero(gram.diagonal() > 0)
        if not curved.size or np.count_nonzero(point.x[columns[curved]]) < size:
            return None
        columns, scales = columns[curved], gram.diagonal()[curved] ** -0.5
        gram = np.ascontiguousarray(gram[np.ix_(curved, curved)] * np.outer(scales, scales))
        return cls(columns, loss.on_columns(columns), gram, scales)

    @cached_property
    def hessian(self) -> Matrix:
        return self.gram / np.outer(self.scales, self.scales)

    def as_least_squares(self, x: Vector, gradient: Vector) -> QuadraticModel:
        """The model at x, up to a constant, as a small loss on the support and its likeliest additions."""
        priority = np.where(x != 0, np.inf, gradient * self.scales)
        columns = largest(priority, max(2 * int(np.count_nonzero(x)), 128))
        gram = np.ascontiguousarray(self.gram[np.ix_(columns, columns)])
        curvatures, axes = np.linalg.eigh(gram)
        curved, scales = curvatures > sweep.DEPENDENT, self.scales[columns]
        roots, axes = np.sqrt(curvatures[curved]), axes[:, curved]
        factor = np.asfortranarray(roots[:, None] * axes.T / scales)
        target = factor @ x[columns] - axes.T @ (scales * gradient[columns]) / roots
        return QuadraticModel(columns, LeastSquares(factor, target), gram, scales)


def _most_promising(point: Point, weights: Vector | None, width: int, log_odds: Vector | None) -> Indices:
    if log_odds is not None:
        return np.sort(np.argsort(np.where(point.x != 0, np.inf, log_odds))[-width:])
    operator, pull = point.loss.operator, np.abs(point.gradient)
    if operator.explicit:
        curvature = operator.gram_diagonal(weights) + point.loss.ridge
        pull = np.divide(pull, np.sqrt(np.abs(curvature)), out=np.zeros_like(pull), where=curvature > 0)
    return largest(np.where(point.x != 0, np.inf, pull), width)


class Tableau:
    """The minimiser of ½uᵀHu − qᵀu on a support, kept up to date as columns enter and leave."""

    def __init__(self, gram: sweep.Array, linear: Vector, support: Indices, capacity: int) -> None:
        width, self._linear = len(linear), linear
        self._rows = np.empty((capacity + 1, width))
        self.pivots, self.loads = gram.diagonal().copy(), linear.copy()
        self._members = np.empty(capacity + 1, np.int64)
        self._state = (gram, self._rows, self.pivots, self.loads, self._members, np.full(width, -1))
        self.size = tableau_kernel.enter(self._state, 0, np.ascontiguousarray(support, np.int64))
        self.work = self.size**2 * width // 2

    @property
    def members(self) -> Indices:
        return self._members[: self.size]

    @property
    def rows(self) -> sweep.Array:
        return self._rows[: self.size]

    @property
    def minimiser(self) -> Vector:
        return scatter(self.loads[self.members], self.members, self._linear.size)

    @property
    def explained(self) -> float:
        """qᵀu: twice what the support takes off the quadratic."""
        return float(self._linear[self.members] @ self.loads[self.members])

    def resize(self, target: int) -> None:
        """Forward selection or backward elimination."""
        self._charge(abs(target - self.size), max(target, self.size))
        self.size = tableau_kernel.resize(self._state, self.size, min(target, len(self._rows) - 1))

    def exchange(self) -> None:
        """Swap columns until no single swap is better."""
        self._charge(
            3 * tableau_kernel.exchange(self._state, self.size, 1e-14, 10 * self.size) + 1, self.size
        )

    def sample(self, variance: float, log_odds: float, rng: np.random.Generator) -> None:
        """Draw anew, from a spike-and-slab posterior, whether each column is in the support."""
        draws = rng.random(self._linear.size)
        self.size, flips = tableau_kernel.sample(self._state, self.size, variance, log_odds, draws)
        self._charge(2 * flips + 1, self.size)

    def _charge(self, flips: int, size: int) -> None:
        self.work += costs.tableau_flips(flips, size, len(self._linear))
