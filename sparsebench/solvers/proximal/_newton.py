"""Newton's method on a support: the system, its solution and the line search."""

from collections.abc import Callable

import numpy as np

from sparsebench.linalg import NormalMatrix, Vector, conjugate_gradient, scatter
from sparsebench.losses import SmoothLoss
from sparsebench.penalties import SeparablePenalty
from sparsebench.solvers.line_search import backtrack, within_rounding
from sparsebench.solvers.proximal._descent import Candidate

DIRECT_LIMIT = 250
"""Up to this order, forming and factoring a Hessian costs about as much as ten products with it."""


def newton_direction(hessian: NormalMatrix, rhs: Vector, direct_limit: int, cg_steps: int) -> Vector:
    """An exact solution of a small definite system; else CG, cut short by ``cg_steps`` or by curvature."""
    if hessian.columns.explicit and rhs.size <= direct_limit:
        exact = hessian.solve(rhs)
        if exact is not None:
            return exact
    return conjugate_gradient(hessian.matvec, rhs, max_steps=cg_steps, rtol=1e-4).x


def cg_budget(iteration: int, unchanged: int) -> int:
    """Few CG steps while the support is in flux, and more for each iteration that it has not changed."""
    return min(10 + 5 * max(iteration - 10, 0), 25) + 10 * min(unchanged, 50)


class NewtonSystem:
    """The gradient and the Hessian of loss + penalty over the non-zeros of ``start``."""

    def __init__(self, loss: SmoothLoss, penalty: SeparablePenalty, start: Candidate) -> None:
        self._start = start
        self._support = (start.x != 0).nonzero()[0]
        self._nonzeros = start.x[self._support]
        self.bend = penalty.curvature(np.abs(self._nonzeros))
        self.hessian = loss.hessian(start.point, self._support).shifted(self.bend)
        self.gradient = start.point.gradient_on(self._support, self.hessian.columns) + penalty.gradient(
            self._nonzeros
        )

    def search(
        self, direction: Vector, gain: Callable[[float], float], *, trials: int, shrink: float = 0.5
    ) -> Candidate | None:
        """The first x − length·direction that lowers the objective by ``gain(length)``, if any."""
        if not self.gradient @ direction > 0:
            return None
        start, image = self._start, self.hessian.columns.matvec(direction)

        def attempt(length: float) -> Candidate:
            x = scatter(self._nonzeros - length * direction, self._support, start.x.size)
            return Candidate(start.point.loss.at(x, start.point.z - length * image), start.penalty)

        search = backtrack(
            attempt,
            lambda trial, length: within_rounding(trial.objective, start.objective - gain(length)),
            shrink=shrink,
            trials=trials,
        )
        return search.trial if search.accepted else None
