"""A with its column means taken out, without filling in a sparse A."""

from __future__ import annotations

import numpy as np
from scipy.sparse.linalg import LinearOperator

from sparsebench.linalg.operators import DenseOperator, Matrix, Operator
from sparsebench.linalg.vectors import Indices, Vector


def centred(operator: Operator, weights: Vector | None = None) -> Operator:
    """Each column less its mean under ``weights``."""
    ones = np.ones(operator.shape[0])
    weights = ones if weights is None else weights
    means = operator.rmatvec(weights) / (weights.sum() or 1.0)
    if isinstance(operator, DenseOperator):
        return DenseOperator(operator.matrix - means)
    return _Corrected(_LessOuter(operator, ones, means))


class _LessOuter(LinearOperator):
    """A − left·rightᵀ."""

    def __init__(self, inner: Operator, left: Vector, right: Vector) -> None:
        super().__init__(np.float64, inner.shape)
        self.inner, self.left, self.right = inner, left, right

    def _matvec(self, x: Vector) -> Vector:
        return self.inner.matvec(x.ravel()) - self.left * (self.right @ x.ravel())

    def _transpose(self) -> _LessOuter:
        return _LessOuter(self.inner.transpose(), self.right, self.left)

    _adjoint = _transpose


class _Corrected(Operator):
    matrix: _LessOuter

    def __init__(self, matrix: _LessOuter) -> None:
        super().__init__(matrix)
        self._inner, self._left, self._right = matrix.inner, matrix.left, matrix.right
        self.explicit = matrix.inner.explicit

    @property
    def work(self) -> int:
        return self._inner.work + sum(self.shape)

    def warm_up(self) -> None:
        self._inner.warm_up()

    def columns(self, indices: Indices) -> Operator:
        return _Corrected(_LessOuter(self._inner.columns(indices), self._left, self._right[indices]))

    def rows(self, indices: Indices) -> Operator:
        return _Corrected(_LessOuter(self._inner.rows(indices), self._left[indices], self._right))

    def scaled(self, factors: Vector) -> Operator:
        return _Corrected(_LessOuter(self._inner.scaled(factors), self._left, self._right * factors))

    def dense(self) -> Matrix:
        return self._inner.dense() - np.outer(self._left, self._right)

    def gram(self, weights: Vector | None = None) -> Matrix:
        correction = np.outer(self._cross(weights), self._right)
        return self._inner.gram(weights) - correction - correction.T

    def gram_diagonal(self, weights: Vector | None = None) -> Vector:
        return np.maximum(self._inner.gram_diagonal(weights) - 2 * self._cross(weights) * self._right, 0.0)

    def _cross(self, weights: Vector | None) -> Vector:
        weighted = self._left if weights is None else weights * self._left
        return self._inner.rmatvec(weighted) - 0.5 * (weighted @ self._left) * self._right
