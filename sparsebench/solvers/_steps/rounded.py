"""A smooth stand-in for the absolute and check losses."""

import numpy as np

from sparsebench.linalg import Vector
from sparsebench.losses import SmoothLoss
from sparsebench.losses.piecewise_linear import PiecewiseLinearLoss


class Rounded(SmoothLoss):
    """A piecewise linear loss with |r| replaced by √(r² + width²)."""

    name = "rounded"
    convex = True
    lower_bound = 0.0

    def __init__(self, sharp: PiecewiseLinearLoss, width: float) -> None:
        super().__init__(sharp.operator, sharp.b, sharp.ridge, intercept=sharp.intercept)
        self.sample_weight, self.covariates = sharp.sample_weight, sharp.covariates
        lower, upper = sharp.slopes
        self._tilt, self._weight, self._width = (upper + lower) / 2, (upper - lower) / 2, width

    @property
    def curvature_bound(self) -> float:
        return self.largest_weight * self._weight / self._width

    def misfit(self, z: Vector) -> float:
        residual = z - self.b
        tilted, rounded = self.weighted(residual), self.weighted(np.hypot(residual, self._width))
        return float(self._tilt * tilted.sum() + self._weight * rounded.sum())

    def slope(self, z: Vector) -> Vector:
        residual = z - self.b
        return self.weighted(self._tilt + self._weight * residual / np.hypot(residual, self._width))

    def curvature(self, z: Vector) -> Vector:
        return self.weighted(self._weight * self._width**2 / np.hypot(z - self.b, self._width) ** 3)
