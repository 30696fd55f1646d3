"""Reweighted l1 minimisation (Candès, Wakin and Boyd, "Enhancing sparsity by reweighted l1
minimization", 2008).
"""

from collections import deque
from itertools import islice
from typing import ClassVar

import numpy as np

from sparsebench._options import Count, NonNegative, Positive
from sparsebench.linalg import Vector
from sparsebench.losses import LeastSquares
from sparsebench.penalties import Penalty
from sparsebench.solvers.relaxation._base import Estimates, Relaxation
from sparsebench.solvers.relaxation.yall1 import DualSplitting


class IRL1(Relaxation):
    """Iteratively reweighted l1: basis pursuit again and again, with the weights 1/(|xᵢ| + ε)."""

    name: ClassVar[str] = "irl1"

    reweightings: Count = 8
    smoothing: Positive = 0.1
    """ε, as a share of the largest magnitude in the unweighted solution."""
    tolerance: NonNegative = 1e-6
    inner_iterations: Count = 1000
    """The most YALL1 iterations for one weighted problem."""

    def estimates(self, loss: LeastSquares, penalty: Penalty, x: Vector, scale: float) -> Estimates:
        splitting = DualSplitting(loss, x)

        def solve(weights: float | Vector) -> Vector:
            return deque(islice(splitting.solve(weights, self.tolerance), self.inner_iterations), maxlen=1)[0]

        x = solve(1.0)
        yield x
        epsilon = self.smoothing * np.abs(x).max() or 1.0
        for _ in range(self.reweightings):
            before, x = x, solve(epsilon / (np.abs(x) + epsilon))
            yield x
            if np.linalg.norm(x - before) <= 10 * self.tolerance * np.linalg.norm(x):
                break
        return "converged"
