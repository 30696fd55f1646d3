"""The quartic loss of quadratic compressed sensing and real phase retrieval."""

import math

from sparsebench.linalg import Vector
from sparsebench.losses.base import Loss, SmoothLoss


class QuadraticMeasurements(SmoothLoss):
    """Σ((aᵢ·x)² − bᵢ)² / 4m. It is not convex, zero is stationary, and x and −x fit alike.

    Parameters
    ----------
    A
        The m x n matrix: an array, a SciPy sparse matrix, or any object with ``shape``, ``matvec`` and
        ``rmatvec``.
    b
        The m targets.
    ridge : default 0
        Adds ½ ridge ‖x‖². One weight for all coefficients, or one for each.
    sample_weight : default None
        A weight for each row, from 0 up. A row of weight 2 counts as two rows.
    intercept : default False
        Refused: this loss is not convex in a constant.
    """

    name = "quadratic_measurements"
    lower_bound = 0.0
    phaseless = True
    curvature_bound = math.inf
    supports_sample_weight = True

    def misfit(self, z: Vector) -> float:
        residual = z * z - self.b
        return float(self.weighted(residual) @ residual) / (4 * self.total_weight)

    def slope(self, z: Vector) -> Vector:
        return self.weighted((z * z - self.b) * z) / self.total_weight

    def curvature(self, z: Vector) -> Vector:
        return self.weighted(3 * z * z - self.b) / self.total_weight

    def best_offset(self, z: Vector) -> float:
        return Loss.best_offset(self, z)  # which refuses
