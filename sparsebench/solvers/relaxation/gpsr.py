"""GPSR-BB, monotone and with continuation (Figueiredo, Nowak and Wright, "Gradient projection for sparse
reconstruction", 2007).
"""

from typing import ClassVar

import numpy as np

from sparsebench._core.options import NonNegative, Positive
from sparsebench.linalg import Vector
from sparsebench.losses import LeastSquares
from sparsebench.penalties import L1, Cardinality, Penalty
from sparsebench.solvers._steps.least_squares import refined_fit
from sparsebench.solvers.base import Stop
from sparsebench.solvers.relaxation._base import Estimates, Relaxation
from sparsebench.solvers.scales import NaturalStep


class GPSR(Relaxation):
    """The lasso in x = u − v with u, v ≥ 0, by projected Barzilai-Borwein steps."""

    name: ClassVar[str] = "gpsr"
    penalties = (Cardinality, L1)

    weight: Positive | None = None
    """The lasso's weight, where the penalty is `Cardinality`. By default 1e-3·‖Aᵀb‖∞."""
    tolerance: NonNegative = 1e-7
    """Stop when the optimality conditions hold to this share of ‖Aᵀb‖∞."""
    debias: bool = False
    """End with a least-squares fit on the lasso's support, as the authors do to recover a signal exactly."""

    def estimates(self, loss: LeastSquares, penalty: Penalty, x: Vector, scale: float) -> Estimates:
        lasso = self._lasso(loss, penalty, x, scale)
        if not self.debias:
            return (yield from lasso)
        stop: Stop = "max_iterations"
        try:
            for _ in range(self.max_iterations - 1):  # The last iteration is kept for the fit.
                yield (x := next(lasso))
        except StopIteration as end:
            stop = end.value
        yield refined_fit(loss, np.flatnonzero(x), x).x
        return stop

    def _lasso(self, loss: LeastSquares, penalty: Penalty, x: Vector, scale: float) -> Estimates:
        target = penalty.lam if isinstance(penalty, L1) else self.weight or 1e-3 * scale
        point, signs = loss.at(x), np.array([[1.0], [-1.0]])
        parts, step = np.maximum(signs * x, 0.0), NaturalStep(point).at(point)
        weight, tolerance = max(target, 0.2 * np.abs(point.gradient).max()), self.tolerance * scale
        while True:
            slopes = weight + signs * point.gradient
            projected = np.maximum(parts - step * slopes, 0.0)
            violation = np.abs(np.where(parts > 0, slopes, np.minimum(slopes, 0.0))).max()
            move = projected - parts
            if weight > target and violation <= max(0.1 * weight, tolerance):
                weight = max(target, 0.2 * weight) if weight > tolerance else target
                continue
            if violation <= tolerance:
                return "converged"
            image = loss.operator.matvec(move[0] - move[1])
            curvature, descent = image @ image, -np.vdot(move, slopes)
            if not descent > 0:
                return "stalled"
            length = descent / curvature if descent < curvature else 1.0
            x = point.x + length * (move[0] - move[1])
            point, parts = loss.at(x, point.z + length * image), np.maximum(signs * x, 0.0)
            step = np.vdot(move, move) / curvature if curvature > 0 else step
            yield x
