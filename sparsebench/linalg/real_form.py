"""A complex or matrix unknown as one real vector, in which the entries of each row are adjacent.

A complex row has its real parts first, and then its imaginary parts.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

from sparsebench.linalg.channels import on_channels
from sparsebench.linalg.operators import DenseOperator, MatrixFreeOperator, Operator, SparseOperator
from sparsebench.linalg.vectors import Array, Vector

_TIMES_I = np.array([[0.0, -1.0], [1.0, 0.0]])


def flatten(x: Array) -> Vector:
    return (np.stack([x.real, x.imag], axis=1) if x.dtype.kind == "c" else x).ravel()


def unflatten(flat: Vector, like: Array) -> Array:
    """Undo ``flatten``, for an array with the type of ``like`` and as many columns."""
    if like.dtype.kind != "c":
        return flat.reshape(-1, *like.shape[1:])
    parts = flat.reshape(-1, 2, *like.shape[1:])
    return parts[:, 0] + 1j * parts[:, 1]


def row_width(x: Array) -> int:
    """Return how many real numbers each row holds."""
    return int(np.prod(x.shape[1:])) * (2 if x.dtype.kind == "c" else 1)


def real_operator(operator: Operator, b: Array) -> Operator:
    """Return the map from ``flatten(x)`` to ``flatten(Ax)``, where Ax has the shape and type of b."""
    if not operator.is_complex:  # It treats real and imaginary parts as two channels.
        return on_channels(operator, row_width(b))
    return on_channels(_on_parts(operator), row_width(b) // 2)


def _on_parts(operator: Operator) -> Operator:
    matrix, (m, n) = operator.matrix, operator.shape
    if isinstance(operator, DenseOperator):
        real = np.empty((2 * m, 2 * n), order="F")
        real[::2, ::2] = real[1::2, 1::2] = matrix.real
        real[1::2, ::2], real[::2, 1::2] = matrix.imag, -matrix.imag
        return DenseOperator(real)
    if isinstance(operator, SparseOperator):
        real = sparse.kron(matrix.real, np.eye(2), "csc") + sparse.kron(matrix.imag, _TIMES_I, "csc")
        return SparseOperator(sparse.csc_array(real))
    like = np.zeros(0, complex)
    return MatrixFreeOperator(
        LinearOperator(
            (2 * m, 2 * n),
            matvec=lambda x: flatten(operator.matvec(unflatten(x.ravel(), like))),
            rmatvec=lambda y: flatten(operator.rmatvec(unflatten(y.ravel(), like))),
            dtype=np.float64,
        )
    )
