"""The logistic loss."""

import numpy as np

from sparsebench.linalg import Vector
from sparsebench.losses.margin import MarginLoss


class Logistic(MarginLoss):
    """The mean or sum of log(1 + exp(−bᵢ aᵢ·x)), plus ½ ridge ‖x‖²."""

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
