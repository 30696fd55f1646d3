"""The squared hinge loss of support vector machines."""

from typing import Any, Literal

import numpy as np

from sparsebench._core.errors import InputError
from sparsebench.linalg import Vector
from sparsebench.losses.margin import MarginLoss


class SquaredHinge(MarginLoss):
    """``weight`` times the mean or sum of ½ max(1 − bᵢ aᵢ·x, 0)², plus ½ ridge ‖x‖².

    Parameters
    ----------
    A
        The m x n matrix: an array, a SciPy sparse matrix, or any object with ``shape``, ``matvec`` and
        ``rmatvec``.
    y
        The m labels, of any two values. bᵢ is +1 for the larger and −1 for the other.
    reduction : default "mean"
        Whether the rows are averaged, or added up ("sum").
    ridge : default 0
        One weight for all coefficients, or one for each. Separable classes have no best fit without it.
    weight : default 1
        Multiplies the hinge, and not the ridge.
    sample_weight : default None
        A weight for each row, from 0 up. A row of weight 2 counts as two rows.
    intercept : default False
        Whether to add to Ax the constant that suits it best. That is not penalised, and is not part of x.
    """

    name = "squared_hinge"
    convex = True
    lower_bound = 0.0

    def __init__(
        self,
        A: Any,
        y: Any,
        reduction: Literal["mean", "sum"] = "mean",
        ridge: float | Vector = 0.0,
        weight: float = 1.0,
        *,
        sample_weight: Any = None,
        intercept: bool = False,
    ) -> None:
        if not 0 < weight < np.inf:
            raise InputError(f"weight must be positive and finite, not {weight}")
        super().__init__(A, y, reduction, ridge, sample_weight=sample_weight, intercept=intercept)
        self.weight = weight

    @property
    def curvature_bound(self) -> float:
        return self.weight * self.row_weight * self.largest_weight

    def misfit(self, z: Vector) -> float:
        shortfall = np.maximum(1.0 - self.b * z, 0.0)
        return 0.5 * self.weight * self.row_weight * float(self.weighted(shortfall) @ shortfall)

    def slope(self, z: Vector) -> Vector:
        return -self.weight * self.row_weight * self.weighted(self.b) * np.maximum(1.0 - self.b * z, 0.0)

    def curvature(self, z: Vector) -> Vector:
        return self.weighted(np.where(self.b * z < 1.0, self.weight * self.row_weight, 0.0))
