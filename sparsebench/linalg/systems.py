"""Linear systems on a subset of A's columns: by Cholesky, Woodbury or conjugate gradients."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg
from scipy.linalg.lapack import dposv

from sparsebench.linalg.cg import conjugate_gradient
from sparsebench.linalg.operators import Matrix, Operator
from sparsebench.linalg.vectors import Vector

DIRECT_LIMIT = 2000
"""The largest order that is factored; beyond it, conjugate gradients cost less."""

# A Cholesky pivot this far below its diagonal entry means a column that depends on the earlier ones.
_DEPENDENT_PIVOT = 1e-13


def cholesky_solve(matrix: Matrix, rhs: Vector) -> Vector | None:
    """The solution, or None where ``matrix`` is not numerically positive definite."""
    if not rhs.size:
        return rhs.copy()
    factor, solution, info = dposv(matrix, rhs, lower=True)
    if info or not (factor.diagonal() ** 2 > _DEPENDENT_PIVOT * matrix.diagonal()).all():
        return None
    return solution


@dataclass(frozen=True)
class NormalMatrix:
    """Bᵀ diag(weights) B + diag(shift), for columns B: the form of every Hessian on a support."""

    columns: Operator
    weights: Vector | None = None
    shift: float | Vector = 0.0

    def shifted(self, extra: float | Vector) -> NormalMatrix:
        return replace(self, shift=self.shift + extra)

    def matvec(self, v: Vector) -> Vector:
        image = self.columns.matvec(v)
        return self.columns.rmatvec(image if self.weights is None else self.weights * image) + self.shift * v

    def dense(self) -> Matrix:
        matrix = self.columns.gram(self.weights)
        matrix.flat[:: len(matrix) + 1] += self.shift
        return matrix

    def solve(self, rhs: Vector, *, cg_steps: int = 200, cg_rtol: float = 1e-10) -> Vector | None:
        """The solution by the cheapest fitting method, or None if the matrix is not positive definite."""
        columns = self.columns
        rows, order = columns.shape
        if columns.channels > 1 and self.weights is None and np.ndim(self.shift) == 0:
            if (
                columns.explicit and columns.single.shape[1] <= DIRECT_LIMIT
            ):  # One factor serves all channels.
                solution = cholesky_solve(
                    replace(self, columns=columns.single).dense(), columns.by_channel(rhs)
                )
                return None if solution is None else solution.ravel()
        elif columns.explicit:
            convex = self.weights is None or self.weights.min() >= 0
            if rows < order and rows <= DIRECT_LIMIT and convex and np.all(self.shift > 0):
                return self._solve_by_woodbury(rhs)
            if order <= DIRECT_LIMIT:
                return cholesky_solve(self.dense(), rhs)
        result = conjugate_gradient(self.matvec, rhs, max_steps=cg_steps, rtol=cg_rtol)
        return None if result.reason == "curvature" else result.x

    def _solve_by_woodbury(self, rhs: Vector) -> Vector | None:
        rows, order = self.columns.shape
        inverse = np.broadcast_to(1.0 / self.shift, order)
        root = np.ones(rows) if self.weights is None else np.sqrt(self.weights)
        inner = self.columns.transpose().gram(inverse) * np.outer(root, root)
        inner.flat[:: rows + 1] += 1.0
        dual = cholesky_solve(inner, root * self.columns.matvec(inverse * rhs))
        return None if dual is None else inverse * (rhs - self.columns.rmatvec(root * dual))


def least_squares(
    columns: Operator, b: Vector, *, start: Vector | None = None, cg_steps: int = 200, cg_rtol: float = 1e-12
) -> Vector:
    """A minimiser of ‖Bx − b‖, also where B is wide or its columns are dependent."""
    single, rhs = columns.single, columns.rmatvec(b)
    rows, order = single.shape
    if not columns.explicit or min(rows, order) > DIRECT_LIMIT:
        normal = NormalMatrix(columns)
        return conjugate_gradient(normal.matvec, rhs, max_steps=cg_steps, rtol=cg_rtol, start=start).x
    if order > rows:
        return columns.rmatvec(_solve_semidefinite(single.transpose().gram(), columns.by_channel(b)).ravel())
    return _solve_semidefinite(single.gram(), columns.by_channel(rhs)).ravel()


def _solve_semidefinite(matrix: Matrix, rhs: Vector) -> Vector:
    solution = cholesky_solve(matrix, rhs)
    if solution is None:
        return linalg.lstsq(matrix, rhs, cond=_DEPENDENT_PIVOT, lapack_driver="gelsy", check_finite=False)[0]
    return solution
