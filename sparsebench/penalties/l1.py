"""The lasso penalty."""

from dataclasses import dataclass

import numpy as np

from sparsebench.linalg import Vector
from sparsebench.penalties.base import SeparablePenalty


@dataclass(frozen=True)
class L1(SeparablePenalty):
    """lam·‖x‖₁, the penalty of the lasso.

    Parameters
    ----------
    lam
        The weight, from 0 up. A larger one gives fewer non-zeros.
    """

    name = "l1"
    convex = True
    lam: float

    def __post_init__(self) -> None:
        self._require("lam")

    def cost(self, magnitudes: Vector) -> Vector:
        return self.lam * magnitudes

    def slope(self, magnitudes: Vector) -> Vector:
        return np.full_like(magnitudes, self.lam)

    def curvature(self, magnitudes: Vector) -> Vector:
        return np.zeros_like(magnitudes)

    def shrink(self, magnitudes: Vector, step: float) -> Vector:
        return np.maximum(magnitudes - step * self.lam, 0.0)
