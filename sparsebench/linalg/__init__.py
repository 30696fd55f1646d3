"""The linear algebra that all solvers share, so that a time ratio compares algorithms. Private."""

from sparsebench.linalg.cg import CGResult, conjugate_gradient
from sparsebench.linalg.operators import Operator, as_operator
from sparsebench.linalg.systems import NormalMatrix, cholesky_solve, least_squares
from sparsebench.linalg.vectors import (
    Indices,
    Vector,
    as_vector,
    keep_largest,
    largest,
    same_support,
    scatter,
    soft_threshold,
)

__all__ = [
    "CGResult",
    "Indices",
    "NormalMatrix",
    "Operator",
    "Vector",
    "as_operator",
    "as_vector",
    "cholesky_solve",
    "conjugate_gradient",
    "keep_largest",
    "largest",
    "least_squares",
    "same_support",
    "scatter",
    "soft_threshold",
]
