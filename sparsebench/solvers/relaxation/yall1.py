"""YALL1: the dual method of Yang and Zhang, "Alternating direction algorithms for l1-problems in
compressive sensing" (2011).

It takes the exact step of orthonormalised rows. Its penalty parameter is fixed, where the authors' program
adapts it.
"""

import math
from collections.abc import Iterator
from typing import ClassVar

import numpy as np

from sparsebench._core.options import NonNegative
from sparsebench.linalg import (
    Vector,
)
from sparsebench.linalg.pseudoinverse import Pseudoinverse
from sparsebench.losses import LeastSquares
from sparsebench.penalties import L1, Cardinality, Penalty
from sparsebench.solvers.relaxation._base import Estimates, Relaxation

_RELAXATION = 1.618


class YALL1(Relaxation):
    """Basis pursuit, or the lasso, by alternating directions on the dual."""

    name: ClassVar[str] = "yall1"
    penalties = (Cardinality, L1)

    tolerance: NonNegative = 1e-6
    """Stop when the steps of x and of the dual variable are this share of ‖x‖."""

    def estimates(self, loss: LeastSquares, penalty: Penalty, x: Vector, scale: float) -> Estimates:
        lam = penalty.lam if isinstance(penalty, L1) else 0.0
        if lam >= scale:
            yield np.zeros(loss.n)
            return "converged"
        yield from DualSplitting(loss, x, lam).solve(1.0, self.tolerance)
        return "converged"


class DualSplitting:
    """Minimises Σ wᵢ|xᵢ| subject to Ax = b, or plus ‖Ax − b‖²/(2·lam). Each solve is warm-started."""

    def __init__(self, loss: LeastSquares, x: Vector, lam: float = 0.0) -> None:
        self._loss, self._x, self._pull = loss, x, np.zeros(loss.n)
        self._inverse = Pseudoinverse(loss.operator)
        # β is the mean magnitude of b once the rows are orthonormal.
        self._beta = float(np.linalg.norm(self._inverse(loss.b))) / math.sqrt(min(loss.m, loss.n))
        if lam:
            self._inverse = Pseudoinverse(loss.operator, lam / self._beta)

    def solve(self, weights: float | Vector, tolerance: float) -> Iterator[Vector]:
        operator, b, beta = self._loss.operator, self._loss.b, self._beta
        while True:
            # pull is β·Aᵀy, and box is β·z.
            shifted = self._pull + self._x
            box = np.minimum(np.maximum(shifted, -beta * weights), beta * weights)
            pull = self._inverse(operator.matvec(box - self._x) + b)
            move, drift = pull - box, pull - self._pull
            self._x, self._pull = self._x + _RELAXATION * move, pull
            # Inside the box x is zero in the limit, so it is returned as zero.
            yield np.where(shifted == box, 0.0, self._x)
            if move @ move + drift @ drift <= tolerance**2 * (self._x @ self._x):
                return
