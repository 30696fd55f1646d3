"""One interface over dense, sparse and matrix-free A."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from types import ModuleType
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator, eigsh

from sparsebench._core.errors import InputError
from sparsebench.linalg.vectors import Array, Indices, Vector, as_numbers, require_finite, scatter_rows

Matrix = NDArray[np.float64]

# Gathering columns costs several passes over them, so it pays only for this share of them or less.
_GATHER_SHARE = 0.1
_SMALL_DENSE_ENTRIES = 30_000
_CACHED_ENTRIES = 2_000_000


class Operator(ABC):
    """An m × n matrix. Whatever it caches lives as long as it does: each solve gets a new one.

    Products also take a matrix, column by column. A complex A has products, parts and a norm; for anything
    else, solvers work on its ``real_form``.
    """

    explicit = True
    """Whether the entries are stored, so that columns and Gram matrices are cheap."""
    channels = 1
    """The number of interleaved vectors to each of which it applies the one matrix ``single``."""

    def __init__(self, matrix: Any) -> None:
        self.matrix = matrix
        self.shape: tuple[int, int] = matrix.shape
        self._gathered: tuple[bytes, Operator] | None = None

    @property
    def is_complex(self) -> bool:
        return bool(np.dtype(self.matrix.dtype).kind == "c")

    @property
    def single(self) -> Operator:
        return self

    def by_channel(self, v: Vector) -> Array:
        """A view of v as ``single`` takes it: with a column for each channel, if there are several."""
        return v if self.channels == 1 else v.reshape(-1, self.channels)

    def matvec(self, x: Vector) -> Vector:
        """Ax; cheaper where x is sparse."""
        if self._worth_gathering and np.count_nonzero(x) <= _GATHER_SHARE * x.size:
            support = (x != 0).nonzero()[0] if x.ndim == 1 else np.flatnonzero(x.any(axis=1))
            return self.columns(support).matrix @ x[support]
        return self.matrix @ x

    def rmatvec(self, y: Vector) -> Vector:
        """Aᵀy, with the conjugate of a complex A."""
        return self._transposed @ y

    def columns(self, indices: Indices) -> Operator:
        """A's columns at ``indices``. The latest are kept: solvers ask for one support many times running."""
        key = np.asarray(indices, dtype=np.intp).tobytes()
        if self._gathered is None or self._gathered[0] != key:
            self._gathered = None  # frees the old copy before the new one is made
            self._gathered = key, type(self)(self.matrix[:, indices])
        return self._gathered[1]

    def rows(self, indices: Indices) -> Operator:
        return type(self)(self.matrix[indices])

    def scaled(self, factors: Vector) -> Operator:
        """A with each column multiplied by its factor, as a copy."""
        return type(self)(self.matrix * factors)

    def joined(self, columns: Matrix) -> Operator:
        """A with these columns after its last, as a copy."""
        return DenseOperator(np.vstack([self.dense().T, columns.T]).T)

    def transpose(self) -> Operator:
        return type(self)(self._transposed)

    @abstractmethod
    def dense(self) -> Matrix:
        """The entries as an array, perhaps A's own: for a few columns, never for a whole sparse A."""

    @abstractmethod
    def gram(self, weights: Vector | None = None) -> Matrix:
        """Aᵀ diag(weights) A, as a new array."""

    @abstractmethod
    def gram_diagonal(self, weights: Vector | None = None) -> Vector:
        """The diagonal of ``gram``: without weights, the squared column norms."""

    def warm_up(self) -> None:  # noqa: B027
        """Load compiled code, before a clock starts."""

    @property
    def work(self) -> int:
        """About how many multiplications one product takes."""
        return getattr(self.matrix, "size", 50 * sum(self.shape))  # a sparse size counts the stored entries

    @cached_property
    def norm(self) -> float:
        """The spectral norm."""
        tall = self if self.shape[0] >= self.shape[1] else self.transpose()
        order = tall.shape[1]
        kind = np.complex128 if self.is_complex else np.float64
        gram = LinearOperator((order, order), lambda v: tall.rmatvec(tall.matvec(v)), dtype=kind)
        if order <= 50:
            formed = gram @ np.eye(order) if self.is_complex else tall.gram()
            return float(np.sqrt(max(np.linalg.eigvalsh(formed)[-1], 0.0)))
        start = gram @ np.random.default_rng(0).standard_normal(order)
        if not start.any():
            return 0.0
        return float(np.sqrt(eigsh(gram, k=1, v0=start, tol=1e-8, return_eigenvectors=False)[0]))

    @cached_property
    def _transposed(self) -> Any:
        if not self.is_complex:
            return self.matrix.T
        return self.matrix.H if isinstance(self.matrix, LinearOperator) else self.matrix.conj().T

    @property
    def _worth_gathering(self) -> bool:
        return False


class DenseOperator(Operator):
    def columns(self, indices: Indices) -> Operator:
        """From a large A stored by row, only the columns that the latest gather lacks: each is slow."""
        key = np.asarray(indices, dtype=np.intp).tobytes()
        strided = self.matrix.size > _CACHED_ENTRIES and not self.matrix.flags.f_contiguous
        if strided and self._gathered and self._gathered[0] and self._gathered[0] != key:
            place = np.full(self.shape[1], -1)
            held = np.frombuffer(self._gathered[0], dtype=np.intp)
            place[held] = np.arange(held.size)
            block, new = self._gathered[1].matrix[:, place[indices]], place[indices] < 0
            block[:, new] = self.matrix[:, np.asarray(indices)[new]]
            self._gathered = key, DenseOperator(block)
        return super().columns(indices)

    def dense(self) -> Matrix:
        return self.matrix

    def gram(self, weights: Vector | None = None) -> Matrix:
        if weights is None:
            return self.matrix.T @ self.matrix
        if weights.min() < 0:
            return self.matrix.T @ (self.matrix * weights[:, None])
        # BᵀB goes to the symmetric BLAS routine, which does half the work.
        scaled = self.matrix * np.sqrt(weights)[:, None]
        return scaled.T @ scaled

    def gram_diagonal(self, weights: Vector | None = None) -> Vector:
        if weights is None:
            return np.einsum("ij,ij->j", self.matrix, self.matrix)
        return np.einsum("ij,ij,i->j", self.matrix, self.matrix, weights)

    @cached_property
    def _worth_gathering(self) -> bool:
        return self.matrix.flags.f_contiguous and self.matrix.size > _SMALL_DENSE_ENTRIES


class SparseOperator(Operator):
    def dense(self) -> Matrix:
        return self.matrix.toarray(order="F")

    def scaled(self, factors: Vector) -> Operator:
        scaled = sparse.csc_array(self.matrix, copy=True)
        scaled.data *= np.repeat(factors, np.diff(scaled.indptr))
        return SparseOperator(scaled)

    def joined(self, columns: Matrix) -> Operator:
        return SparseOperator(sparse.hstack([self.matrix, columns], format="csc"))

    def gram(self, weights: Vector | None = None) -> Matrix:
        by_row, (m, n) = self._by_row, self.shape
        weights = np.ones(m) if weights is None else np.ascontiguousarray(weights, dtype=np.float64)
        return _sparse_kernels().weighted_gram(by_row.data, by_row.indices, by_row.indptr, weights, n)

    def warm_up(self) -> None:
        _sparse_kernels()

    def gram_diagonal(self, weights: Vector | None = None) -> Vector:
        return self.matrix.power(2).T @ (np.ones(self.shape[0]) if weights is None else weights)

    @cached_property
    def _by_row(self) -> Any:
        return self.matrix.tocsr()

    @cached_property
    def _worth_gathering(self) -> bool:
        return self.matrix.format == "csc" and self.matrix.nnz > 10 * _SMALL_DENSE_ENTRIES


class MatrixFreeOperator(Operator):
    explicit = False

    def matvec(self, x: Vector) -> Vector:
        return self._apply(self.matrix.matvec, x)

    def rmatvec(self, y: Vector) -> Vector:
        return self._apply(self.matrix.rmatvec, y)

    def _apply(self, product: Callable[[Array], Any], v: Array) -> Array:
        """The user's products are given only vectors, of the operator's own type."""
        if v.ndim == 2:
            return np.column_stack([self._apply(product, np.ascontiguousarray(column)) for column in v.T])
        if self.is_complex:
            return np.asarray(product(v.astype(np.complex128, copy=False)), dtype=np.complex128)
        if v.dtype.kind == "c":
            return self._apply(product, v.real.copy()) + 1j * self._apply(product, v.imag.copy())
        image = np.asarray(product(v))
        if image.dtype.kind == "c":
            raise InputError("A gave a complex product, but its dtype is real; set its dtype to complex")
        return image.astype(np.float64, copy=False)

    def columns(self, indices: Indices) -> Operator:
        m, n = self.shape
        return MatrixFreeOperator(
            LinearOperator(
                (m, len(indices)),
                matvec=lambda v: self.matvec(scatter_rows(v.ravel(), indices, n)),
                rmatvec=lambda y: self.rmatvec(y.ravel())[indices],
                dtype=np.complex128 if self.is_complex else np.float64,
            )
        )

    def scaled(self, factors: Vector) -> Operator:
        return MatrixFreeOperator(self.matrix @ aslinearoperator(sparse.diags_array(factors)))

    def rows(self, indices: Indices) -> Operator:
        return self.transpose().columns(indices).transpose()

    def dense(self) -> Matrix:
        entries: Array = np.empty(self.shape, np.complex128 if self.is_complex else np.float64, order="F")
        for j in range(self.shape[1]):
            entries[:, j] = self._column(j)
        return entries

    def gram(self, weights: Vector | None = None) -> Matrix:
        if self.shape[0] * self.shape[1] <= _CACHED_ENTRIES:
            return DenseOperator(self.dense()).gram(weights)
        scale = 1.0 if weights is None else weights
        return np.array([self.rmatvec(scale * self._column(j)) for j in range(self.shape[1])])

    def gram_diagonal(self, weights: Vector | None = None) -> Vector:
        scale = 1.0 if weights is None else weights
        return np.array([np.sum(scale * self._column(j) ** 2) for j in range(self.shape[1])])

    def _column(self, j: int) -> Vector:
        unit = np.zeros(self.shape[1])
        unit[j] = 1.0
        return self.matvec(unit)


def _sparse_kernels() -> ModuleType:
    # On demand: loading numba takes longer than a whole run of small dense problems.
    from sparsebench.linalg import sparse_gram_kernel

    return sparse_gram_kernel


def _as_linear_operator(products: Any) -> LinearOperator:
    """From an operator of PyLops, say. It is only ever given flat vectors."""
    if missing := [name for name in ("shape", "rmatvec") if not hasattr(products, name)]:
        raise InputError(f"A has matvec, and so needs {' and '.join(missing)} too")
    return LinearOperator(
        tuple(products.shape),
        matvec=lambda x: products.matvec(x.ravel()),
        rmatvec=lambda y: products.rmatvec(y.ravel()),
        dtype=getattr(products, "dtype", None) or np.float64,
    )


def as_operator(matrix: Any) -> Operator:
    """Check a user's A and wrap it. Double-precision arrays are not copied; sparse ones stay sparse."""
    if isinstance(matrix, Operator):
        return matrix
    if not isinstance(matrix, LinearOperator) and hasattr(matrix, "matvec"):
        matrix = _as_linear_operator(matrix)
    if not isinstance(matrix, LinearOperator) and not sparse.issparse(matrix):
        matrix = as_numbers(matrix, "A")
    if len(matrix.shape) != 2:
        raise InputError(f"A must have two dimensions, but has shape {matrix.shape}")
    if 0 in matrix.shape:
        raise InputError(f"A is empty: it has shape {matrix.shape}")
    if isinstance(matrix, LinearOperator):
        return MatrixFreeOperator(matrix)
    if sparse.issparse(matrix):
        by_column = sparse.csc_array(matrix, dtype=np.complex128 if matrix.dtype.kind == "c" else np.float64)
        if not by_column.has_canonical_format:
            # SciPy would otherwise sort the caller's arrays in place, on first use.
            by_column = by_column.copy()
            by_column.sum_duplicates()
        require_finite(by_column.data, "A")
        return SparseOperator(by_column)
    require_finite(matrix, "A")
    return DenseOperator(matrix if matrix.flags.forc else np.asfortranarray(matrix))
