"""The exponential penalty: EXP in Table 1 of Wang, Yang and Zhu's IReNA paper."""

from dataclasses import dataclass

import numpy as np

from sparsebench.linalg import Vector
from sparsebench.penalties._prox import SmoothConcave


@dataclass(frozen=True)
class Exp(SmoothConcave):
    """lam·Σ (1 − exp(−|xᵢ|/p)).

    Parameters
    ----------
    lam
        The weight, from 0 up. A larger one gives fewer non-zeros.
    p : default 0.1
        The magnitude around which the penalty levels off. A smaller one is closer to a count of non-zeros.
    """

    name = "exp"

    def cost(self, magnitudes: Vector) -> Vector:
        return -self.lam * np.expm1(-magnitudes / self.p)

    def slope(self, magnitudes: Vector) -> Vector:
        return self.lam / self.p * np.exp(-magnitudes / self.p)

    def curvature(self, magnitudes: Vector) -> Vector:
        return -self.slope(magnitudes) / self.p
