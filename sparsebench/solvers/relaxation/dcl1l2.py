"""The difference-of-convex algorithm of Yin, Lou, He and Xin, "Minimization of l1-2 for compressed
sensing" (2015).
"""

from typing import ClassVar

import numpy as np

from sparsebench._core.options import Count, NonNegative, Positive
from sparsebench.linalg import Vector
from sparsebench.linalg.pseudoinverse import Pseudoinverse
from sparsebench.losses import LeastSquares
from sparsebench.penalties import Penalty
from sparsebench.solvers.relaxation._base import Estimates, Relaxation
from sparsebench.solvers.scales import NaturalStep


class DCL1L2(Relaxation):
    """½‖Ax − b‖² + λ(‖x‖₁ − ‖x‖₂) by linearising ‖x‖₂, with ADMM on each convex problem."""

    name: ClassVar[str] = "dcl1l2"

    weight: Positive | None = None
    """The λ of its model. By default 1e-6·‖Aᵀb‖∞."""
    delta: Positive | None = None
    """The weight that ties ADMM's two copies of x together. By default 1e-5 times the loss's curvature."""
    linearisations: Count = 10
    """The most convex problems that are solved. Each counts as one iteration."""
    outer_tolerance: NonNegative = 1e-2
    """Stop when a convex problem moves x by less than this share of its length."""
    tolerance: NonNegative = 1e-5
    """A convex problem is solved when ADMM's two residuals are this share of ‖x‖."""
    inner_iterations: Count = 1000
    """The most ADMM iterations for one convex problem."""

    def estimates(self, loss: LeastSquares, penalty: Penalty, x: Vector, scale: float) -> Estimates:
        origin = loss.at(np.zeros(loss.n))
        delta = self.delta or 1e-5 / NaturalStep(origin).at(origin)
        threshold = (self.weight or 1e-6 * scale) / delta
        inverse, dual = Pseudoinverse(loss.operator, delta), np.zeros(loss.n)
        for _ in range(self.linearisations):
            anchor, tilt = x, threshold * x / (np.linalg.norm(x) or 1.0)
            for _ in range(self.inner_iterations):
                centre = x - dual + tilt
                shifted = centre + inverse(loss.b - loss.operator.matvec(centre)) + dual
                clipped = np.minimum(np.maximum(shifted, -threshold), threshold)
                gap, move = clipped - dual, shifted - clipped - x
                x, dual = shifted - clipped, clipped
                if solved := gap @ gap + move @ move <= self.tolerance**2 * (x @ x):
                    break
            yield x
            if np.linalg.norm(x - anchor) <= self.outer_tolerance * np.linalg.norm(anchor):
                return "converged" if solved else "max_iterations"
        return "max_iterations"
