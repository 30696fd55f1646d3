"""The logarithmic penalty: LOG in Table 1 of Wang, Yang and Zhu's IReNA paper."""

from dataclasses import dataclass

import numpy as np

from sparsebench.linalg import Vector
from sparsebench.penalties._prox import SmoothConcave


@dataclass(frozen=True)
class Log(SmoothConcave):
    """lam·Σ log(1 + |xᵢ|/p).

    Parameters
    ----------
    lam
        The weight, from 0 up. A larger one gives fewer non-zeros.
    p : default 0.1
        The magnitude around which the penalty levels off. A smaller one is closer to a count of non-zeros.
    """

    name = "log"

    def cost(self, magnitudes: Vector) -> Vector:
        return self.lam * np.log1p(magnitudes / self.p)

    def slope(self, magnitudes: Vector) -> Vector:
        return self.lam / (magnitudes + self.p)

    def curvature(self, magnitudes: Vector) -> Vector:
        return -self.lam / (magnitudes + self.p) ** 2
