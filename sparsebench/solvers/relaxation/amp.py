"""Approximate message passing (Donoho, Maleki and Montanari, "Message-passing algorithms for compressed
sensing", 2009).
"""

import math
from functools import cache
from typing import ClassVar

import numpy as np
from scipy.special import ndtr

from sparsebench._core.options import Count, NonNegative, Positive
from sparsebench.linalg import (
    Vector,
    soft_threshold,
)
from sparsebench.losses import LeastSquares
from sparsebench.penalties import Penalty
from sparsebench.solvers.relaxation._base import EqualisedRelaxation, Estimates
from sparsebench.solvers.scales import mean_square_length


class AMP(EqualisedRelaxation):
    """Approximate message passing: soft thresholding with the Onsager term, for random matrices."""

    name: ClassVar[str] = "amp"

    max_iterations: Count = 1000
    threshold: Positive | None = None
    """The soft threshold, in standard deviations of the residual. By default the one that attains l1's phase
    transition at this m/n."""
    tolerance: NonNegative = 1e-7
    """Stop when a step is this share of ‖x‖."""

    def estimates(self, loss: LeastSquares, penalty: Penalty, x: Vector, scale: float) -> Estimates:
        operator, square = loss.operator, mean_square_length(loss.operator)
        threshold = (self.threshold or minimax_threshold(loss.m / loss.n)) / math.sqrt(loss.m * square)
        residual = loss.b - operator.matvec(x)
        best, least = x, np.linalg.norm(residual)
        ceiling = 1e3 * max(least, np.linalg.norm(loss.b))
        while True:
            before = x
            x = soft_threshold(x + operator.rmatvec(residual) / square, threshold * np.linalg.norm(residual))
            misfit = loss.b - operator.matvec(x)
            residual = misfit + np.count_nonzero(x) / loss.m * residual
            size = np.linalg.norm(misfit)
            if not size < ceiling:  # A is too far from having independent entries
                yield best
                return "stalled"
            if size < least:
                best, least = x, size
            yield x
            if np.linalg.norm(x - before) <= self.tolerance * np.linalg.norm(x):
                return "converged"


@cache
def minimax_threshold(undersampling: float) -> float:
    """The z that maximises the sparsity which state evolution recovers at δ = m/n (taken as 0.9 at most)."""
    z = np.linspace(0.01, 6, 600)
    risk = (1 + z**2) * ndtr(-z) - z * np.exp(-(z**2) / 2) / math.sqrt(2 * math.pi)
    return float(z[np.argmax((1 - 2 * risk / min(undersampling, 0.9)) / (1 + z**2 - 2 * risk))])
