"""One matrix applied to several channels at once, as an operator on flat vectors."""

from __future__ import annotations

import numpy as np
from scipy.sparse.linalg import LinearOperator

from sparsebench.linalg.operators import Matrix, MatrixFreeOperator, Operator
from sparsebench.linalg.vectors import Indices, Vector


def on_channels(operator: Operator, channels: int) -> Operator:
    """Return the map from X to AX, where X has this many columns and both are flattened row by row."""
    return operator if channels == 1 else _ChannelOperator(_Kronecker(operator, channels))


class _Kronecker(LinearOperator):
    """A ⊗ I, which is never formed."""

    def __init__(self, single: Operator, channels: int) -> None:
        super().__init__(np.float64, (single.shape[0] * channels, single.shape[1] * channels))
        self.single, self.channels = single, channels

    def _matvec(self, x: Vector) -> Vector:
        return self.single.matvec(x.reshape(-1, self.channels)).ravel()

    def _rmatvec(self, y: Vector) -> Vector:
        return self.single.rmatvec(y.reshape(-1, self.channels)).ravel()


class _ChannelOperator(Operator):
    """What treats all channels alike is done on A alone. Anything else is left to matrix-free products."""

    matrix: _Kronecker

    def __init__(self, matrix: _Kronecker) -> None:
        super().__init__(matrix)
        self.channels, self.explicit = matrix.channels, matrix.single.explicit

    @property
    def single(self) -> Operator:
        return self.matrix.single

    @property
    def work(self) -> int:
        return self.channels * self.single.work

    @property
    def norm(self) -> float:
        return self.single.norm

    def warm_up(self) -> None:
        self.single.warm_up()

    def matvec(self, x: Vector) -> Vector:
        return self.matrix._matvec(x)

    def rmatvec(self, y: Vector) -> Vector:
        return self.matrix._rmatvec(y)

    def transpose(self) -> Operator:
        return on_channels(self.single.transpose(), self.channels)

    def columns(self, indices: Indices) -> Operator:
        shared, places = np.unique(indices // self.channels, return_inverse=True)
        whole = on_channels(self.single.columns(shared), self.channels)
        places = places * self.channels + indices % self.channels
        if np.array_equal(places, np.arange(whole.shape[1])):
            return whole
        return MatrixFreeOperator(whole.matrix).columns(places)

    def rows(self, indices: Indices) -> Operator:
        return self.transpose().columns(indices).transpose()

    def scaled(self, factors: Vector) -> Operator:
        if (shared := self._shared(factors)) is None:
            return MatrixFreeOperator(self.matrix).scaled(factors)
        return on_channels(self.single.scaled(shared), self.channels)

    def dense(self) -> Matrix:
        return self._expanded(self.single.dense())

    def gram(self, weights: Vector | None = None) -> Matrix:
        if weights is not None:
            return MatrixFreeOperator(self.matrix).gram(weights)
        return self._expanded(self.single.gram())

    def gram_diagonal(self, weights: Vector | None = None) -> Vector:
        if weights is not None:
            return MatrixFreeOperator(self.matrix).gram_diagonal(weights)
        return self.single.gram_diagonal().repeat(self.channels)

    def _expanded(self, matrix: Matrix) -> Matrix:
        return np.asarray(np.kron(matrix, np.eye(self.channels)))

    def _shared(self, by_entry: Vector) -> Vector | None:
        table = self.by_channel(by_entry)
        return table[:, 0] if (table == table[:, :1]).all() else None
