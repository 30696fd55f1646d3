"""Reweighted l1 minimisation (Candès, Wakin and Boyd, "Enhancing sparsity by reweighted l1
minimization", 2008).
"""

from collections import deque
from itertools import islice
from typing import ClassVar

import numpy as np

from sparsebench._core.options import Count, NonNegative, Positive
from sparsebench.linalg import Vector
from sparsebench.losses import LeastSquares
from sparsebench.penalties import Penalty
from sparsebench.solvers.relaxation._base import Estimates, Relaxation
from sparsebench.solvers.relaxation.yall1 import DualSplitting


class IRL1(Relaxation):
    """Iteratively reweighted l1: basis pursuit again and again, with the weights 1/(|xᵢ| + ε)."""

    name: ClassVar[str] = "irl1"

    reweightings: Count = 8
    """The most weighted problems after the first, unweighted one. Each counts as one iteration."""
    smoothing: Positive = 0.1
    """The ε in the weights, as a share of the unweighted solution's largest entry."""
    tolerance: NonNegative = 1e-6
    """A weighted problem is solved when a step is this share of ‖x‖; all end when one moves x by under ten
    times that."""
    inner_iterations: Count = 1000
    """The most `yall1` iterations for one weighted problem."""

    def estimates(self, loss: LeastSquares, penalty: Penalty, x: Vector, scale: float) -> Estimates:
        splitting = DualSplitting(loss, x)

        def solve(weights: float | Vector) -> tuple[Vector, bool]:
            """The answer, and whether it came before the cap."""
            steps = splitting.solve(weights, self.tolerance)
            [(count, last)] = deque(enumerate(islice(steps, self.inner_iterations), 1), maxlen=1)
            return last, count < self.inner_iterations

        x, _ = solve(1.0)
        yield x
        epsilon = self.smoothing * np.abs(x).max() or 1.0
        for _ in range(self.reweightings):
            before, (x, solved) = x, solve(epsilon / (np.abs(x) + epsilon))
            yield x
            if np.linalg.norm(x - before) <= 10 * self.tolerance * np.linalg.norm(x):
                return "converged" if solved else "max_iterations"
        return "max_iterations"
