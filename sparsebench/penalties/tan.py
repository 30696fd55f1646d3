"""The arctangent penalty: TAN in Table 1 of Wang, Yang and Zhu's IReNA paper."""

from dataclasses import dataclass

import numpy as np

from sparsebench.linalg import Vector
from sparsebench.penalties._prox import SmoothConcave, cheapest


@dataclass(frozen=True)
class Tan(SmoothConcave):
    """lam·Σ arctan(|xᵢ|/p).

    Parameters
    ----------
    lam
        The weight, from 0 up. A larger one gives fewer non-zeros.
    p : default 0.1
        The magnitude around which the penalty levels off. A smaller one is closer to a count of non-zeros.
    """

    name = "tan"

    def cost(self, magnitudes: Vector) -> Vector:
        return self.lam * np.arctan(magnitudes / self.p)

    def slope(self, magnitudes: Vector) -> Vector:
        return self.lam * self.p / (self.p**2 + magnitudes**2)

    def curvature(self, magnitudes: Vector) -> Vector:
        return -2 * self.lam * self.p * magnitudes / (self.p**2 + magnitudes**2) ** 2

    def shrink(self, magnitudes: Vector, step: float) -> Vector:
        # r′ is concave below p/√3 and convex above, and each side can hold a local minimiser.
        roots = (self._stationary(magnitudes, step, from_above=side) for side in (False, True))
        return cheapest(self, magnitudes, step, *roots)
