"""The check loss of quantile regression (Koenker and Bassett)."""

from numbers import Real
from typing import Any

from sparsebench._errors import InputError
from sparsebench.losses.piecewise_linear import PiecewiseLinearLoss


class Quantile(PiecewiseLinearLoss):
    """The mean of max(tau·eᵢ, (tau − 1)·eᵢ) for e = b − Ax, so that Ax estimates the tau-quantile of b.

    The PMMSN paper applies the same function to Ax − b: its τ is 1 − tau.

    Parameters
    ----------
    A
        The m x n matrix: an array, a SciPy sparse matrix or a ``LinearOperator``.
    b
        The m targets.
    tau : default 0.5
        The quantile, between 0 and 1.
    """

    name = "quantile"
    tau: float

    def __init__(self, A: Any, b: Any, tau: float = 0.5) -> None:
        if not (isinstance(tau, Real) and 0 < tau < 1):
            raise InputError(f"tau must lie strictly between 0 and 1, not {tau!r}")
        super().__init__(A, b)
        self.tau = float(tau)

    @property
    def slopes(self) -> tuple[float, float]:
        return -self.tau / self.m, (1 - self.tau) / self.m
