"""Least squares on one support after another, where each shares most of its columns with the last."""

import numpy as np

from sparsebench.linalg import Indices, Vector, cholesky_solve, scatter
from sparsebench.linalg.operators import DenseOperator, Matrix
from sparsebench.losses import Loss
from sparsebench.losses.base import Point
from sparsebench.solvers._steps.least_squares import fit

_FEWEST, _MOST = 100, 5000
"""The columns for which a kept Gram matrix repays its bookkeeping, and its memory."""
_CG_STEPS = 200


class OverlappingFits:
    """As ``fit``, for sorted supports. Of a dense A's Gram matrix, only the new rows are computed."""

    def __init__(self, loss: Loss) -> None:
        self._loss, self._held, self._gram = loss, np.arange(0), np.zeros((0, 0))

    def __call__(self, support: Indices, near: Vector) -> Point:
        loss = self._loss
        if isinstance(loss.operator, DenseOperator) and _FEWEST <= support.size <= min(_MOST, loss.m):
            columns = loss.operator.columns(support)
            values = cholesky_solve(self._gram_of(support, columns.dense()).T, columns.rmatvec(loss.b))
            if values is not None:
                return loss.at(scatter(values, support, loss.n), columns.matvec(values))
        return fit(loss, support, near, _CG_STEPS)

    def _gram_of(self, support: Indices, columns: Matrix) -> Matrix:
        new = ~np.isin(support, self._held, assume_unique=True)
        if new.all():
            gram = columns.T @ columns
        else:
            places = np.minimum(self._held.searchsorted(support), self._held.size - 1)
            gram = self._gram.take(places, axis=0).take(places, axis=1)
            if not new.any():
                return gram
            gram[new] = rows = columns[:, new].T @ columns
            gram[:, new] = rows.T
        self._held, self._gram = support, gram
        return gram
