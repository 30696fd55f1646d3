"""Sparse Bayesian learning (Tipping, 2001; Wipf and Rao, "Sparse Bayesian learning for basis selection",
2004), by EM. MacKay's quicker updates of the variances recover far fewer signals.
"""

from collections.abc import Iterator
from typing import ClassVar

import numpy as np

from sparsebench._core.errors import InputError
from sparsebench._core.options import Count, NonNegative
from sparsebench.linalg import Vector, scatter
from sparsebench.linalg.operators import DenseOperator
from sparsebench.losses import LeastSquares
from sparsebench.solvers.bayesian._base import Bayesian
from sparsebench.solvers.bayesian._evidence import weigh

_MOST_FORMED_ENTRIES = 5 * 10**7
_FIRST_NOISE, _LEAST_NOISE = 1e-6, 1e-10
"""Variances, as shares of b's mean square."""
_PRUNED = 1e-10
"""A column leaves for good once its variance is this share of the largest."""


class SBL(Bayesian):
    """Sparse Bayesian learning: each entry has a variance of its own, chosen to make b likeliest."""

    name: ClassVar[str] = "sbl"

    max_iterations: Count = 1000
    noise: NonNegative | None = None
    """The standard deviation of each measurement's error. By default it is learned."""

    def means(self, loss: LeastSquares, s: int) -> Iterator[Vector]:
        if not isinstance(loss.operator, DenseOperator) and loss.m * loss.n > _MOST_FORMED_ENTRIES:
            raise InputError("sbl works on a dense copy of A, and this one is too large to form; try vamp")
        matrix, b, power = loss.operator.dense(), loss.b, float(loss.b @ loss.b) / loss.m
        known = None if self.noise is None else self.noise**2
        if loss.m > 2 * loss.n:  # n rows say as much about x, and the others give the noise
            basis, matrix = np.linalg.qr(matrix)
            b = b @ basis
            known = np.sum((loss.b - basis @ b) ** 2) / (loss.m - loss.n) if known is None else known
        active = np.flatnonzero(matrix.any(axis=0))
        matrix, noise = np.asfortranarray(matrix[:, active]), _FIRST_NOISE * power
        variances = np.full(active.size, loss.m * power / np.sum(matrix**2))
        while active.size:
            noise = max(noise if known is None else known, _LEAST_NOISE * power)
            if (evidence := weigh(matrix, b, variances, noise)) is None:
                return
            yield scatter(variances * evidence.pulls, active, loss.n)
            # The posterior's mean square.
            variances = variances + variances**2 * (evidence.pulls**2 - evidence.precisions)
            noise = evidence.noise
            if not (kept := variances > _PRUNED * variances.max()).all():
                active, variances, matrix = active[kept], variances[kept], matrix[:, kept]
