"""The check loss of quantile regression (Koenker and Bassett)."""

from numbers import Real
from typing import Any

from sparsebench._core.errors import InputError
from sparsebench.linalg import Vector
from sparsebench.losses.piecewise_linear import PiecewiseLinearLoss


class Quantile(PiecewiseLinearLoss):
    """The mean of max(tau·eᵢ, (tau − 1)·eᵢ) for e = b − Ax, so that Ax estimates the tau-quantile of b.

    The PMMSN paper applies the same function to Ax − b: its τ is 1 − tau.

    Parameters
    ----------
    A
        The m x n matrix: an array, a SciPy sparse matrix, or any object with ``shape``, ``matvec`` and
        ``rmatvec``.
    b
        The m targets.
    tau : default 0.5
        The quantile, between 0 and 1.
    ridge : default 0
        Adds ½ ridge ‖x‖². One weight for all coefficients, or one for each.
    sample_weight : default None
        A weight for each row, from 0 up. A row of weight 2 counts as two rows.
    intercept : default False
        Whether to add to Ax the constant that suits it best. That is not penalised, and is not part of x.
    """

    name = "quantile"
    convex = True
    lower_bound = 0.0
    tau: float

    def __init__(
        self,
        A: Any,
        b: Any,
        tau: float = 0.5,
        ridge: float | Vector = 0.0,
        *,
        sample_weight: Any = None,
        intercept: bool = False,
    ) -> None:
        if not (isinstance(tau, Real) and 0 < tau < 1):
            raise InputError(f"tau must lie strictly between 0 and 1, not {tau!r}")
        super().__init__(A, b, ridge, sample_weight=sample_weight, intercept=intercept)
        self.tau = float(tau)

    @property
    def slopes(self) -> tuple[float, float]:
        return -self.tau / self.total_weight, (1 - self.tau) / self.total_weight
