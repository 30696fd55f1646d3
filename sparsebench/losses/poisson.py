"""The Poisson loss, for counts."""

from typing import Any, Literal, Self

import numpy as np

from sparsebench._core.errors import InputError, unknown_name
from sparsebench.linalg import Indices, Vector, as_vector
from sparsebench.losses.base import SmoothLoss

_LARGEST_EXPONENT = 300.0


class Poisson(SmoothLoss):
    """The mean or sum of μᵢ − yᵢ − yᵢ log(μᵢ/yᵢ), where μ = exp(Ax + offset) is the expected count.

    That is half the deviance: the negative log-likelihood, less its value at a perfect fit.

    Parameters
    ----------
    A
        The m x n matrix: an array, a SciPy sparse matrix, or any object with ``shape``, ``matvec`` and
        ``rmatvec``.
    y
        The m counts, from 0 up. They need not be whole numbers.
    offset : default None
        A known term in each row's log μ, such as the logarithm of the time for which it was observed.
    reduction : default "mean"
        Whether the rows are averaged, or added up ("sum").
    ridge : default 0
        Adds ½ ridge ‖x‖². One weight for all coefficients, or one for each.
    sample_weight : default None
        A weight for each row, from 0 up. A row of weight 2 counts as two rows.
    intercept : default False
        Whether to add to Ax the constant that suits it best. That is not penalised, and is not part of x.
    """

    name = "poisson"
    convex = True
    lower_bound = 0.0
    supports_sample_weight = True
    curvature_bound = np.inf
    _logs: tuple[Vector, Vector] | None = None

    def __init__(
        self,
        A: Any,
        y: Any,
        offset: Any = None,
        reduction: Literal["mean", "sum"] = "mean",
        ridge: float | Vector = 0.0,
        *,
        sample_weight: Any = None,
        intercept: bool = False,
    ) -> None:
        if reduction not in ("mean", "sum"):
            raise InputError(unknown_name("reduction", reduction, ("mean", "sum")))
        super().__init__(A, y, ridge, sample_weight=sample_weight, intercept=intercept)
        if self.b.min() < 0:
            raise InputError(f"the Poisson loss needs counts from 0 up, but y holds {self.b.min():g}")
        self.reduction, self.offset = reduction, None
        if offset is not None:
            self.offset = as_vector(
                np.full(self.m, offset) if np.ndim(offset) == 0 else offset, "offset", self.m, "rows"
            )

    @property
    def row_weight(self) -> float:
        """The factor on every row, besides its ``sample_weight``."""
        return 1.0 / self.total_weight if self.reduction == "mean" else 1.0

    def row_losses(self, z: Vector) -> Vector:
        """Return each row's half deviance, without its weight."""
        # In this form, the large terms of a large count do not cancel.
        excess = np.minimum(self._log_means(z) - self._log_counts(), _LARGEST_EXPONENT)
        growth = np.expm1(excess)
        return np.where(self.b > 0, self.b * (growth - excess), growth + 1)

    def misfit(self, z: Vector) -> float:
        return self.row_weight * float(self.weighted(self.row_losses(z)).sum())

    def slope(self, z: Vector) -> Vector:
        return self.row_weight * self.weighted(self._means(z) - self.b)

    def curvature(self, z: Vector) -> Vector:
        return self.row_weight * self.weighted(self._means(z))

    def best_offset(self, z: Vector) -> float:
        observed = max(float(self.weighted(self.b).sum()), 1e-12)  # Without any count, it has no limit.
        largest = float((log_means := self._log_means(z)).max())
        return float(np.log(observed / self.weighted(np.exp(log_means - largest)).sum()) - largest)

    def on_rows(self, rows: Indices) -> Self:
        other = super().on_rows(rows)
        other.offset = None if self.offset is None else self.offset[rows]
        return other

    def _log_counts(self) -> Vector:
        """Return log y, with 0 for a count of 0. It is kept for as long as the counts are the same."""
        if self._logs is None or self._logs[0] is not self.b:
            self._logs = self.b, np.log(self.b + (self.b == 0))
        return self._logs[1]

    def _log_means(self, z: Vector) -> Vector:
        return z if self.offset is None else z + self.offset

    def _means(self, z: Vector) -> Vector:
        return np.exp(np.minimum(self._log_means(z), _LARGEST_EXPONENT))
