"""The prox of ½‖Ay − b‖² or ‖Ay − b‖, from one eigendecomposition that serves every β."""

import numpy as np

from sparsebench._core.errors import InputError
from sparsebench.linalg import NormalMatrix, Vector, conjugate_gradient
from sparsebench.losses import Loss, ResidualNorm
from sparsebench.solvers.ratio._kernels import Decomposition, damped, loss_prox

_LARGEST_DECOMPOSED = 5000


class LossProx:
    """y = v − (AᵀA + βt·I)⁻¹Aᵀ(Av − b), where t is 1 for the squared loss and ‖Ay − b‖ for the norm."""

    def __init__(self, loss: Loss) -> None:
        self._loss, self._is_norm, self._wide = loss, isinstance(loss, ResidualNorm), loss.m <= loss.n
        operator, self._latest = loss.operator, np.zeros(loss.n)
        self.decomposition: Decomposition | None = None
        """The form in which compiled code takes a tall A. With a wide one, products with A are the cost."""
        self._iterative = min(operator.shape) > (_LARGEST_DECOMPOSED if operator.explicit else 500)
        if self._iterative:
            if self._is_norm:
                raise InputError(
                    f"ResidualNorm needs a decomposition of A, which at {loss.m} x {loss.n} is too large"
                )
            self.largest = operator.norm**2
            return
        squares, axes = np.linalg.eigh((operator.transpose() if self._wide else operator).gram())
        self.largest = max(float(squares[-1]), 0.0)
        """‖A‖²."""
        real = squares > 1e-14 * self.largest
        self._squares, self._axes = squares[real], np.ascontiguousarray(axes[:, real].T)
        # b's coordinates along the left singular vectors, and the length of the rest of it.
        if self._wide:
            self._target = self._axes @ loss.b
            reachable = self._target @ self._axes
        else:
            self._target = self._axes @ operator.rmatvec(loss.b) / np.sqrt(self._squares)
            reachable = operator.matvec((self._target / np.sqrt(self._squares)) @ self._axes)
        self._unreachable = float(np.linalg.norm(loss.b - reachable)) if self._is_norm else -1.0
        if not self._wide:
            self.decomposition = self._axes, self._squares, self._target, self._unreachable

    def __call__(self, v: Vector, beta: float) -> Vector:
        operator = self._loss.operator
        if self._iterative:
            rhs, normal = operator.rmatvec(self._loss.b) + beta * v, NormalMatrix(operator, shift=beta)
            self._latest = conjugate_gradient(
                normal.matvec, rhs, max_steps=200, rtol=1e-12, start=self._latest
            ).x
            return self._latest
        if self.decomposition:
            return loss_prox(v, self.decomposition, beta)
        residual = self._axes @ operator.matvec(v) - self._target
        return v - operator.rmatvec(damped(residual, self._squares, beta, self._unreachable) @ self._axes)

    def signal_length(self) -> float:
        """A guess at ‖x‖: a lightly damped fit, scaled up for the directions that A does not see."""
        if self._iterative:
            seen = min(self._loss.m, self._loss.n)
            return (
                float(np.linalg.norm(self(np.zeros(self._loss.n), 1e-3 * self.largest)))
                * (self._loss.n / seen) ** 0.5
            )
        if not self._squares.size:
            return 0.0
        shares = self._squares / (self._squares + 1e-2 * self._squares.mean())
        fitted = shares * self._target / np.sqrt(self._squares)
        return float(np.sqrt(fitted @ fitted * self._loss.n / shares.sum()))
