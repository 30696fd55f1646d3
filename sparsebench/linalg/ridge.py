"""Ridge regression on one A at ever-changing weights, with its degrees of freedom."""

from typing import NamedTuple

import numpy as np
from scipy import linalg

from sparsebench.linalg.cg import conjugate_gradient
from sparsebench.linalg.operators import Operator
from sparsebench.linalg.pseudoinverse import worth_factoring
from sparsebench.linalg.systems import DIRECT_LIMIT, NormalMatrix
from sparsebench.linalg.vectors import Vector

_DEPENDENT = 1e-14
_LANCZOS_STEPS = 40
_CG_STEPS = 100


class RidgeFit(NamedTuple):
    x: Vector
    squared_residual: float
    fitted: float
    """The degrees of freedom: the trace of the map from the target to Ax."""
    unfitted: float
    """The order of A's shorter side less that, without cancellation."""


def is_decomposed(operator: Operator) -> bool:
    """Whether ``Ridge`` takes the eigenvectors of a Gram matrix. If not, it takes conjugate gradients."""
    operator = operator.single
    order = min(operator.shape)
    if operator.explicit and operator.work == operator.shape[0] * operator.shape[1]:
        return worth_factoring(operator, order)
    return order <= DIRECT_LIMIT // 2


class Ridge:
    """Minimises ‖Ax − target‖² + weight·‖x‖², through A's shorter side."""

    def __init__(self, operator: Operator) -> None:
        self._operator, self._wide = operator, operator.shape[0] <= operator.shape[1]
        self._gram = NormalMatrix(operator.transpose() if self._wide else operator)
        if is_decomposed(operator):
            gram = self._gram.columns.single.gram()
            values, self._axes = linalg.eigh(gram, driver="evd", check_finite=False)
            self._counts = np.full(values.size, float(operator.channels))
        else:
            self._axes, (values, self._counts) = None, _sampled_spectrum(self._gram)
        self._values = np.where(values > _DEPENDENT * values.max(), values, 0.0)

    @property
    def trace(self) -> float:
        """The sum of the squares of A's entries."""
        return float(self._counts @ self._values)

    def __call__(self, target: Vector, weight: float) -> RidgeFit:
        if self._wide:
            dual = self._solve(target, weight)
            x, residual = self._operator.rmatvec(dual), weight * dual
        else:
            x = self._solve(self._operator.rmatvec(target), weight)
            residual = target - self._operator.matvec(x)
        shares = self._counts / (self._values + weight)
        return RidgeFit(
            x, float(residual @ residual), float(shares @ self._values), weight * float(shares.sum())
        )

    def _solve(self, rhs: Vector, weight: float) -> Vector:
        if self._axes is not None:
            along = self._operator.by_channel(rhs).T @ self._axes
            return (self._axes @ (along / (self._values + weight)).T).ravel()
        return conjugate_gradient(self._gram.shifted(weight).matvec, rhs, max_steps=_CG_STEPS, rtol=3e-3).x


def _sampled_spectrum(gram: NormalMatrix) -> tuple[Vector, Vector]:
    """A few values, and how many eigenvalues each stands for: Lanczos quadrature from one random vector."""
    order = gram.columns.shape[1]
    basis = np.zeros((_LANCZOS_STEPS, order))
    basis[0] = np.random.default_rng(0).choice([-1.0, 1.0], order) / np.sqrt(order)
    diagonal, beside = [], []
    for k in range(_LANCZOS_STEPS):
        image = gram.matvec(basis[k])
        diagonal.append(basis[k] @ image)
        for _ in range(2):
            image -= (basis[: k + 1] @ image) @ basis[: k + 1]
        length = np.linalg.norm(image)
        if k + 1 == _LANCZOS_STEPS or length <= 1e-8 * diagonal[0]:
            break
        beside.append(length)
        basis[k + 1] = image / length
    values, axes = linalg.eigh_tridiagonal(diagonal, beside)
    return values, order * axes[0] ** 2
