"""The capped l1 penalty (Zhang, "Analysis of multi-stage convex relaxation for sparse regularization")."""

from dataclasses import dataclass

import numpy as np

from sparsebench.linalg import Vector
from sparsebench.penalties._prox import cheapest
from sparsebench.penalties.base import SeparablePenalty


@dataclass(frozen=True)
class CappedL1(SeparablePenalty):
    """lam·Σ min(|xᵢ|, cap).

    Parameters
    ----------
    lam
        The weight, from 0 up. A larger one gives fewer non-zeros.
    cap : default 1
        Entries beyond this magnitude are not shrunk.
    """

    name = "capped_l1"
    lam: float
    cap: float = 1.0

    def __post_init__(self) -> None:
        self._require("lam")
        self._require("cap", above=0)

    def cost(self, magnitudes: Vector) -> Vector:
        return self.lam * np.minimum(magnitudes, self.cap)

    def slope(self, magnitudes: Vector) -> Vector:
        return np.where(magnitudes < self.cap, float(self.lam), 0.0)

    def curvature(self, magnitudes: Vector) -> Vector:
        return np.zeros_like(magnitudes)

    def shrink(self, magnitudes: Vector, step: float) -> Vector:
        below = np.clip(magnitudes - step * self.lam, 0.0, self.cap)
        return cheapest(self, magnitudes, step, below, np.maximum(magnitudes, self.cap))
