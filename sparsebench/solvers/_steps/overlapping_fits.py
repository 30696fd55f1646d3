"""Linear systems on one support after another, where each shares most of its columns with the last."""

import numpy as np

from sparsebench.linalg import Indices, Operator, Vector, cholesky_solve, scatter
from sparsebench.linalg.operators import DenseOperator, Matrix
from sparsebench.losses import Loss
from sparsebench.losses.base import Point
from sparsebench.solvers._steps.least_squares import fit

_FEWEST, _MOST = 100, 5000
"""The columns for which a kept Gram matrix repays its bookkeeping, and its memory."""
_CG_STEPS = 200


class OverlappingGrams:
    """The Gram matrices of a dense A on sorted supports. Only the rows of new columns are computed."""

    def __init__(self) -> None:
        self._held, self._gram = np.arange(0), np.zeros((0, 0))

    def of(self, support: Indices, columns: Operator) -> Matrix | None:
        """Not to be written to. None for columns that are not worth it."""
        if not (
            isinstance(columns, DenseOperator) and _FEWEST <= support.size <= min(_MOST, columns.shape[0])
        ):
            return None
        new, block = ~np.isin(support, self._held, assume_unique=True), columns.dense()
        if new.all():
            gram = block.T @ block
        else:
            places = np.minimum(self._held.searchsorted(support), self._held.size - 1)
            gram = self._gram.take(places, axis=0).take(places, axis=1)
            if not new.any():
                return gram.T
            gram[new] = rows = block[:, new].T @ block
            gram[:, new] = rows.T
        self._held, self._gram = support, gram
        return gram.T  # the same matrix, in the order that LAPACK reads


class OverlappingFits:
    """As ``fit``, for sorted supports."""

    def __init__(self, loss: Loss) -> None:
        self._loss, self._grams = loss, OverlappingGrams()

    def __call__(self, support: Indices, near: Vector) -> Point:
        loss = self._loss
        columns = loss.operator.columns(support)
        gram = self._grams.of(support, columns)
        if gram is None or (values := cholesky_solve(gram, columns.rmatvec(loss.b))) is None:
            return fit(loss, support, near, _CG_STEPS)
        return loss.at(scatter(values, support, loss.n), columns.matvec(values))
