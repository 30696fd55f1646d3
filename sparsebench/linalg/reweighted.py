"""Systems in A·diag(weights)·Aᵀ + shift·I at ever new weights, as interior points and reweighting need."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from sparsebench.linalg.cg import CGResult, conjugate_gradient
from sparsebench.linalg.operators import DenseOperator, Operator
from sparsebench.linalg.pseudoinverse import worth_factoring
from sparsebench.linalg.systems import NormalMatrix, cholesky_solve
from sparsebench.linalg.vectors import Indices, Vector

_STEPS, _STEPS_IF_FACTORABLE = 500, 150
_ROWS_PER_STEP = 8
"""Forming and factoring a system costs about as much as one CG step for every so many rows."""
_FEWEST_STEPS = 20
"""A system whose factoring costs fewer steps than this is factored at once."""
_MOST_HEAVY = 4000
_LEAST_BULK = 1e-13
"""As a share of the heaviest column's pull. Below it, the preconditioner would lose all its digits."""
_TRACE = 1e-12
"""Without a shift, this share of the diagonal is added, for dependent or zero rows."""
_CACHED_BYTES = 4_000_000


class ReweightedRows:
    """Small systems are factored, and large ones get conjugate gradients.

    The weights come to differ by many orders of magnitude, but only a few columns are heavy. The
    preconditioner takes those exactly, and the others as a diagonal. Where that takes more steps than
    factoring would cost, as on correlated rows, a dense A is factored from then on.
    """

    def __init__(self, operator: Operator) -> None:
        self._operator, rows = operator, operator.shape[0]
        self._factorable = worth_factoring(operator, rows)
        self._most_steps = min(rows // _ROWS_PER_STEP, _STEPS_IF_FACTORABLE) if self._factorable else _STEPS
        self.factors = self._most_steps < _FEWEST_STEPS

    def system(self, weights: Vector, shift: float | Vector) -> NormalMatrix:
        return NormalMatrix(self._operator.transpose(), weights, shift)

    def solve(self, weights: Vector, shift: float, rhs: Vector, rtol: float) -> Vector | None:
        """None if the matrix is not positive definite."""
        if not self.factors:
            found = self._iterate(weights, shift, rhs, rtol)
            if found.reason == "converged" or not self._factorable:
                return found.x
            self.factors = True
        matrix = self.system(weights, shift).dense()
        if not shift:
            np.fill_diagonal(matrix, np.where(matrix.diagonal() > 0, matrix.diagonal() * (1 + _TRACE), 1.0))
        return cholesky_solve(matrix, rhs)

    def _iterate(self, weights: Vector, shift: float, rhs: Vector, rtol: float) -> CGResult:
        precondition = None
        added: float | Vector = shift
        if self._operator.explicit:
            pulls = weights * self._column_squares
            added = shift or _TRACE * pulls.sum() * self._row_shares
            precondition = self._preconditioner(weights, pulls, added)
        return conjugate_gradient(
            self._product(weights, added),
            rhs,
            max_steps=self._most_steps,
            rtol=rtol,
            precondition=precondition,
        )

    def _product(self, weights: Vector, shift: float | Vector) -> Callable[[Vector], Vector]:
        matrix = self._operator.matrix
        if not (isinstance(self._operator, DenseOperator) and matrix.flags.f_contiguous):
            return self.system(weights, shift).matvec
        width = max(1, _CACHED_BYTES // matrix[:, 0].nbytes)

        def product(y: Vector) -> Vector:
            """A block of columns serves both products while it is in the cache."""
            total = shift * y
            for first in range(0, weights.size, width):
                block = matrix[:, first : first + width]
                total += block @ (weights[first : first + width] * (y @ block))
            return total

        return product

    def _preconditioner(
        self, weights: Vector, pulls: Vector, shift: float | Vector
    ) -> Callable[[Vector], Vector]:
        """A column's pull is its weight times its squared length."""
        heavy, bulk = _heavy(pulls, self._operator.shape[0], float(np.mean(shift)))
        diagonal = np.maximum(bulk * self._row_shares + shift, _LEAST_BULK * pulls.max())
        if not heavy.size:
            return lambda r: r / diagonal
        columns = self._operator.columns(heavy)
        inner = NormalMatrix(columns, 1 / diagonal, 1 / weights[heavy]).dense()
        inner.flat[:: heavy.size + 1] *= 1 + _LEAST_BULK
        factor = cho_factor(inner.T, overwrite_a=True, check_finite=False)

        def woodbury(r: Vector) -> Vector:
            along = cho_solve(factor, columns.rmatvec(r / diagonal), check_finite=False)
            return (r - columns.matvec(along)) / diagonal

        return woodbury

    @cached_property
    def _column_squares(self) -> Vector:
        return self._operator.gram_diagonal()

    @cached_property
    def _row_shares(self) -> Vector:
        squares = self._operator.transpose().gram_diagonal()
        return np.where(squares > 0, squares, squares.mean()) / squares.sum()


def _heavy(pulls: Vector, rows: int, shift: float) -> tuple[Indices, float]:
    """The columns whose pull stands out from what the lighter ones give each row, and the latter's sum."""
    order = np.argsort(-pulls)
    lighter = np.cumsum(pulls[order[::-1]])[::-1]
    most = min(rows // 2, _MOST_HEAVY, pulls.size - 1)
    stands_out = pulls[order[:most]] > lighter[1 : most + 1] / (rows - np.arange(most)) + shift
    count = int(np.flatnonzero(stands_out).max(initial=-1)) + 1
    return np.sort(order[:count]), float(lighter[count])
