"""The prox of ½‖Ay − b‖² or ‖Ay − b‖, from one eigendecomposition that serves every β."""

import numpy as np

from sparsebench._errors import InputError
from sparsebench.linalg import NormalMatrix, Vector, conjugate_gradient
from sparsebench.losses import Loss, ResidualNorm

_LARGEST_DECOMPOSED = 5000


class LossProx:
    """y = v − (AᵀA + βt·I)⁻¹Aᵀ(Av − b), where t is 1 for the squared loss and ‖Ay − b‖ for the norm."""

    def __init__(self, loss: Loss) -> None:
        self._loss, self._is_norm, self._wide = loss, isinstance(loss, ResidualNorm), loss.m <= loss.n
        operator, self._latest = loss.operator, np.zeros(loss.n)
        self._iterative = min(operator.shape) > (_LARGEST_DECOMPOSED if operator.explicit else 500)
        if self._iterative:
            if self._is_norm:
                raise InputError(
                    f"ResidualNorm needs a decomposition of A, which at {loss.m} x {loss.n} is too large"
                )
            self.largest = operator.norm**2
            return
        squares, self._axes = np.linalg.eigh((operator.transpose() if self._wide else operator).gram())
        self.largest = max(float(squares[-1]), 0.0)
        """‖A‖²."""
        real = squares > 1e-14 * self.largest
        self._squares, self._axes = squares[real], self._axes[:, real]
        # b's coordinates along the left singular vectors, and the length of the rest of it.
        if self._wide:
            self._target = self._axes.T @ loss.b
            reachable = self._axes @ self._target
        else:
            self._target = self._axes.T @ operator.rmatvec(loss.b) / np.sqrt(self._squares)
            reachable = operator.matvec(self._axes @ (self._target / np.sqrt(self._squares)))
        self._unreachable = float(np.linalg.norm(loss.b - reachable))

    def __call__(self, v: Vector, beta: float) -> Vector:
        operator = self._loss.operator
        if self._iterative:
            rhs, normal = operator.rmatvec(self._loss.b) + beta * v, NormalMatrix(operator, shift=beta)
            self._latest = conjugate_gradient(
                normal.matvec, rhs, max_steps=200, rtol=1e-12, start=self._latest
            ).x
            return self._latest
        if self._wide:
            residual = self._axes.T @ operator.matvec(v) - self._target
            return v - operator.rmatvec(self._axes @ self._damped(residual, beta))
        roots = np.sqrt(self._squares)
        return v - self._axes @ (roots * self._damped(roots * (self._axes.T @ v) - self._target, beta))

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

    def _damped(self, residual: Vector, beta: float) -> Vector:
        t = self._residual_length(residual, self._squares / beta) if self._is_norm else 1.0
        return residual / (self._squares + beta * t)

    def _residual_length(self, residual: Vector, offsets: Vector) -> float:
        """The t ≥ 0 with ‖residual/(t + offsets)‖² + (unreachable/t)² = 1, or 0 if none is larger.

        One over the root of the left side is concave in t, so Newton's method rises to the root.
        """
        t = self._unreachable
        for _ in range(100):
            terms, rest = (residual / (t + offsets)) ** 2, (self._unreachable / t) ** 2 if t else 0.0
            total = terms.sum() + rest
            if total <= 1 + 1e-14:
                break
            t += total * (np.sqrt(total) - 1) / (terms @ (1 / (t + offsets)) + (rest / t if t else 0.0))
        return t
