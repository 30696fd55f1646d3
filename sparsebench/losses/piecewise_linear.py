"""What the absolute and check losses share: one kink per row, at a zero residual."""

from abc import abstractmethod

import numpy as np

from sparsebench.linalg import Vector
from sparsebench.losses.base import Loss


class PiecewiseLinearLoss(Loss):
    """Σ max(lower·rᵢ, upper·rᵢ) over the residuals r = Ax − b, where lower < 0 < upper."""

    @property
    @abstractmethod
    def slopes(self) -> tuple[float, float]:
        """(lower, upper), with the factor 1/m: the range of each dual variable."""

    def misfit(self, z: Vector) -> float:
        return float(self.slope(z) @ (z - self.b))

    def slope(self, z: Vector) -> Vector:
        lower, upper = self.slopes
        return lower * (z < self.b) + upper * (z > self.b)

    def best_offset(self, z: Vector) -> float:
        lower, upper = self.slopes
        return float(np.quantile(self.b - z, lower / (lower - upper), method="averaged_inverted_cdf"))

    def shrink(self, residual: Vector, step: float) -> Vector:
        """The prox of step times the loss, as a function of the residual."""
        lower, upper = self.slopes
        return residual - np.clip(residual, step * lower, step * upper)
