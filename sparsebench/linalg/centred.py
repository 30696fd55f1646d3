"""A with its column means, or its part in the span of a few columns, taken out. A sparse A is not filled."""

from __future__ import annotations

import numpy as np
from scipy.sparse.linalg import LinearOperator

from sparsebench.linalg.operators import DenseOperator, Matrix, Operator
from sparsebench.linalg.vectors import Indices, Vector


def centred(operator: Operator, weights: Vector | None = None, basis: Matrix | None = None) -> Operator:
    """Each column less its least-squares fit by ``basis`` under ``weights``: by default, less its mean."""
    basis = np.ones((operator.shape[0], 1)) if basis is None else basis
    weighted = basis if weights is None else weights[:, None] * basis
    gram = basis.T @ weighted
    inverse = 1 / (gram + (gram == 0)) if gram.size == 1 else np.linalg.pinv(gram, 1e-12, hermitian=True)
    fits = _products(operator, weighted) @ inverse
    if isinstance(operator, DenseOperator):
        return DenseOperator(_remainder(operator.matrix, basis, fits))
    return _Corrected(_LessOuter(operator, basis, fits))


def _remainder(matrix: Matrix, left: Matrix, right: Matrix) -> Matrix:
    """Return matrix − left·rightᵀ. A column of which only rounding is left becomes zero."""
    rest = (matrix.T - np.dot(right, left.T)).T
    rest[:, np.einsum("ij,ij->j", rest, rest) <= 1e-26 * np.einsum("ij,ij->j", matrix, matrix)] = 0.0
    return rest


def _products(operator: Operator, columns: Matrix) -> Matrix:
    return np.array([operator.rmatvec(column) for column in columns.T]).T


class _LessOuter(LinearOperator):
    """A − left·rightᵀ, where those two have few columns."""

    def __init__(self, inner: Operator, left: Matrix, right: Matrix) -> None:
        super().__init__(np.float64, inner.shape)
        self.inner, self.left, self.right = inner, left, right

    def _matvec(self, x: Vector) -> Vector:
        return self.inner.matvec(x.ravel()) - np.dot(self.left, x.ravel() @ self.right)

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
        return _Corrected(_LessOuter(self._inner.scaled(factors), self._left, self._right * factors[:, None]))

    def dense(self) -> Matrix:
        return _remainder(self._inner.dense(), self._left, self._right)

    def gram(self, weights: Vector | None = None) -> Matrix:
        correction = self._cross(weights) @ self._right.T
        return self._inner.gram(weights) - correction - correction.T

    def gram_diagonal(self, weights: Vector | None = None) -> Vector:
        correction = (self._cross(weights) * self._right).sum(axis=1)
        return np.maximum(self._inner.gram_diagonal(weights) - 2 * correction, 0.0)

    def _cross(self, weights: Vector | None) -> Matrix:
        weighted = self._left if weights is None else weights[:, None] * self._left
        return _products(self._inner, weighted) - 0.5 * self._right @ (self._left.T @ weighted)
