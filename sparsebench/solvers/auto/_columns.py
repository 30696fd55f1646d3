"""How the pursuit reads A: all columns to rank them, and a few to fit. On a large A that is the cost."""

from types import ModuleType

import numpy as np

from sparsebench.linalg import Indices, Operator, Vector
from sparsebench.linalg.channels import on_channels
from sparsebench.linalg.operators import DenseOperator, SparseOperator
from sparsebench.losses import Loss
from sparsebench.losses.base import Point
from sparsebench.solvers._steps.least_squares import rough_fit

_LARGE = 4_000_000
"""Entries. A smaller A stays in the processor's cache."""
_SINGLE_RANGE = 1e25


def column_scales(operator: Operator) -> Vector:
    """One over each column's length, and zero for a zero column."""
    if operator.explicit or operator.shape[1] <= 2048:
        return _inverse_roots(operator.gram_diagonal())
    # Each length would cost a product: take their mean from one random probe.
    image = operator.matvec(np.random.default_rng(0).choice([-1.0, 1.0], operator.shape[1]))
    return _inverse_roots(np.full(operator.shape[1], image @ image / operator.shape[1]))


def formed_if_small(loss: Loss) -> Loss:
    """Return the loss with a small matrix-free A stored, since many fits on its columns will follow."""
    single = loss.operator.single
    if single.explicit or single.shape[0] * single.shape[1] > _LARGE // 2:
        return loss
    return loss.with_data(on_channels(DenseOperator(single.dense()), loss.operator.channels), loss.b)


def _inverse_roots(squares: Vector) -> Vector:
    return np.divide(1.0, np.sqrt(squares), out=np.zeros_like(squares), where=squares > 0)


def warm_up(operator: Operator) -> None:
    """Compile the coarse reader, if this operator or a scaled copy of it may get one."""
    m, n = operator.shape
    if m * n > _LARGE and operator.explicit and not isinstance(operator, SparseOperator):
        _coarse()


def _coarse() -> ModuleType:
    from sparsebench.linalg.kernels import coarse

    return coarse


def reader_for(loss: Loss, width: int) -> "ColumnReader":
    if (
        type(loss.operator) is DenseOperator
        and loss.A.size > _LARGE
        and loss.A.flags.forc
        and 4 * width < loss.n
    ):
        reader = _CoarseColumnReader(loss, width)
        used = reader.scales[reader.scales > 0]
        if used.size and used.min() > 1 / _SINGLE_RANGE and used.max() < _SINGLE_RANGE:
            return reader
    return ColumnReader(loss, column_scales(loss.operator))


class ColumnReader:
    def __init__(self, loss: Loss, scales: Vector) -> None:
        self._loss, self.scales = loss, scales

    def gradient(self, point: Point) -> Vector:
        """Good enough to rank the columns by."""
        return point.gradient

    def fit(self, chosen: Indices, u: Vector) -> tuple[Indices, Operator, Vector]:
        """``chosen`` in some order, those columns, and their rough fit from u, as if they had length 1."""
        columns = self._loss.operator.columns(chosen)
        return chosen, columns, rough_fit(columns, self.scales[chosen], self._loss.b, u[chosen])


class _CoarseColumnReader(ColumnReader):
    """Ranks by a 16-bit copy of A, and finds corrections in single precision. Residuals stay in double."""

    def __init__(self, loss: Loss, width: int) -> None:
        self._by_column = loss.A.flags.f_contiguous
        self._lines, squares = loss.A.T if self._by_column else loss.A, np.zeros(loss.n)
        self._copy, self._at_zero = np.empty(self._lines.shape, np.uint16), np.zeros(loss.n)
        _coarse().survey(self._lines, self._by_column, -loss.b, self._copy, squares, self._at_zero)
        super().__init__(loss, _inverse_roots(squares))
        self._held = np.full(width, -1)
        self._double = np.empty((width, loss.m))
        self._single = np.empty_like(self._double, np.float32)

    def gradient(self, point: Point) -> Vector:
        if not point.x.any():
            return self._at_zero
        residual = point.z - self._loss.b
        size = np.abs(residual).max() or 1.0
        single = (residual / size).astype(np.float32)
        return size * _coarse().transposed_product(self._copy, self._by_column, single).astype(np.float64)

    def fit(self, chosen: Indices, u: Vector) -> tuple[Indices, Operator, Vector]:
        # Only the new columns are read, into the places of those that left.
        new, places = np.setdiff1d(chosen, self._held), np.flatnonzero(~np.isin(self._held, chosen))
        _coarse().gather(
            self._lines, self._by_column, new, places, self.scales[new], self._double, self._single
        )
        self._held[places] = new
        held, columns = self._held.copy(), DenseOperator(self._double.T)
        return held, columns, rough_fit(columns, self.scales[held], self._loss.b, u[held], self._normal)

    def _normal(self, v: Vector) -> Vector:
        size = np.abs(v).max() or 1.0
        return size * (self._single @ ((v / size).astype(np.float32) @ self._single))
