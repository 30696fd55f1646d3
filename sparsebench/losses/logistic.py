"""The logistic loss."""

import numpy as np

from sparsebench.linalg import Vector
from sparsebench.losses.margin import MarginLoss


class Logistic(MarginLoss):
    """The mean or sum of log(1 + exp(−bᵢ aᵢ·x)), plus ½ ridge ‖x‖².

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
    sample_weight : default None
        A weight for each row, from 0 up. A row of weight 2 counts as two rows.
    intercept : default False
        Whether to add to Ax the constant that suits it best. That is not penalised, and is not part of x.
    """

    name = "logistic"
    convex = True
    lower_bound = 0.0

    @property
    def curvature_bound(self) -> float:
        return 0.25 * self.row_weight * self.largest_weight

    def misfit(self, z: Vector) -> float:
        # Several times faster than np.logaddexp, and as safe from overflow.
        gentle, steep = np.log1p(np.exp(-np.abs(z))), np.minimum(self.b * z, 0)
        return self.row_weight * float(self.weighted(gentle).sum() - self.weighted(steep).sum())

    def slope(self, z: Vector) -> Vector:
        return -self.row_weight * self.weighted(self.b) / (1.0 + np.exp(np.minimum(self.b * z, 700.0)))

    def curvature(self, z: Vector) -> Vector:
        decay = np.exp(-np.abs(z))
        return self.row_weight * self.weighted(decay) / (1.0 + decay) ** 2
