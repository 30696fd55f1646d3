"""The fraction penalty: FRA in Table 1 of Wang, Yang and Zhu's IReNA paper."""

from dataclasses import dataclass

from sparsebench.linalg import Vector
from sparsebench.penalties._prox import SmoothConcave


@dataclass(frozen=True)
class Fra(SmoothConcave):
    """lam·Σ |xᵢ|/(|xᵢ| + p).

    Parameters
    ----------
    lam
        The weight, from 0 up. A larger one gives fewer non-zeros.
    p : default 0.1
        The magnitude around which the penalty levels off. A smaller one is closer to a count of non-zeros.
    """

    name = "fra"

    def cost(self, magnitudes: Vector) -> Vector:
        return self.lam * magnitudes / (magnitudes + self.p)

    def slope(self, magnitudes: Vector) -> Vector:
        return self.lam * self.p / (magnitudes + self.p) ** 2

    def curvature(self, magnitudes: Vector) -> Vector:
        return -2 * self.lam * self.p / (magnitudes + self.p) ** 3
