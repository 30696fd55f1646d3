"""The logistic loss."""

import numpy as np

from sparsebench.linalg import Vector
from sparsebench.losses.margin import MarginLoss


class Logistic(MarginLoss):
    """The mean or sum of log(1 + exp(−bᵢ aᵢ·x)), plus ½ ridge ‖x‖².

    Parameters
    ----------
    A
        The m x n matrix: an array, a SciPy sparse matrix or a ``LinearOperator``.
    y
        The m labels, of any two values. bᵢ is +1 for the larger and −1 for the other.
    reduction : default "mean"
        Whether the rows are averaged, or added up ("sum").
    ridge : default 0
        One weight for all coefficients, or one for each. Separable classes have no best fit without it.
    """

    name = "logistic"

    @property
    def curvature_bound(self) -> float:
        return 0.25 * self.row_weight

    def misfit(self, z: Vector) -> float:
        # Several times faster than np.logaddexp, and as safe from overflow.
        return self.row_weight * float(np.log1p(np.exp(-np.abs(z))).sum() - np.minimum(self.b * z, 0).sum())

    def slope(self, z: Vector) -> Vector:
        return -self.row_weight * self.b / (1.0 + np.exp(np.minimum(self.b * z, 700.0)))

    def curvature(self, z: Vector) -> Vector:
        decay = np.exp(-np.abs(z))
        return self.row_weight * decay / (1.0 + decay) ** 2
