"""The quartic loss of quadratic compressed sensing and real phase retrieval."""

import math

from sparsebench.linalg import Vector
from sparsebench.losses.base import SmoothLoss


class QuadraticMeasurements(SmoothLoss):
    """Σ((aᵢ·x)² − bᵢ)² / 4m. It is not convex, zero is stationary, and x and −x fit alike.

    Parameters
    ----------
    A
        The m x n matrix: an array, a SciPy sparse matrix or a ``LinearOperator``.
    b
        The m targets.
    """

    name = "quadratic_measurements"
    curvature_bound = math.inf

    def misfit(self, z: Vector) -> float:
        residual = z * z - self.b
        return float(residual @ residual) / (4 * z.size)

    def slope(self, z: Vector) -> Vector:
        return (z * z - self.b) * z / z.size

    def curvature(self, z: Vector) -> Vector:
        return (3 * z * z - self.b) / z.size
