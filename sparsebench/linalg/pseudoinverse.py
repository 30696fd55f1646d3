"""Many solves with one matrix: the projection step of the splitting methods for basis pursuit."""

import numpy as np
from scipy import linalg
from scipy.linalg.lapack import dpotrf, dpotri

from sparsebench.linalg.cg import conjugate_gradient
from sparsebench.linalg.operators import Matrix, Operator
from sparsebench.linalg.systems import DIRECT_LIMIT, NormalMatrix
from sparsebench.linalg.vectors import Vector

_DEPENDENT = 1e-12


def worth_factoring(operator: Operator, order: int) -> bool:
    """Whether a Gram matrix of this order is small, or at least no larger than A itself."""
    if not operator.explicit:
        return order <= DIRECT_LIMIT and operator.shape[0] * operator.shape[1] <= 10**6
    return order <= DIRECT_LIMIT or order**2 <= operator.work


class Pseudoinverse:
    """r ↦ (AᵀA + shift·I)⁺Aᵀr. Without a shift, that is the shortest least-squares solution of Ax = r."""

    def __init__(self, operator: Operator, shift: float = 0.0) -> None:
        self._operator, self._wide = operator, operator.shape[0] < operator.shape[1]
        self._normal = NormalMatrix(operator, None, shift)
        self._inverse = None
        if worth_factoring(operator, min(operator.shape)):
            smaller = NormalMatrix(operator.transpose(), None, shift) if self._wide else self._normal
            self._inverse = _invert(smaller.dense())

    def __call__(self, r: Vector) -> Vector:
        if self._inverse is None:
            return conjugate_gradient(self._normal.matvec, self._operator.rmatvec(r), max_steps=200).x
        if self._wide:
            return self._operator.rmatvec(self._inverse @ r)
        return self._inverse @ self._operator.rmatvec(r)


def _invert(gram: Matrix) -> Matrix:
    factor, info = dpotrf(gram, lower=True)
    if info or not (factor.diagonal() ** 2 > _DEPENDENT * gram.diagonal()).all():
        return linalg.pinvh(gram, rtol=_DEPENDENT, check_finite=False)
    inverse = dpotri(factor, lower=True, overwrite_c=True)[0]
    inverse += np.tril(inverse, -1).T
    return inverse
