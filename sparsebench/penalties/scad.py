"""The smoothly clipped absolute deviation (Fan and Li, 2001)."""

from dataclasses import dataclass

import numpy as np

from sparsebench.linalg import Vector
from sparsebench.penalties._prox import cheapest
from sparsebench.penalties.base import SeparablePenalty


@dataclass(frozen=True)
class SCAD(SeparablePenalty):
    """lam·|xᵢ| up to lam, bending to a constant from a·lam on.

    Parameters
    ----------
    lam
        The slope at zero, and the magnitude at which it begins to bend.
    a : default 3.7
        Above 1. Entries beyond a·lam are not shrunk.
    """

    name = "scad"
    lam: float
    a: float = 3.7

    def __post_init__(self) -> None:
        self._require("lam")
        self._require("a", above=1)

    def cost(self, magnitudes: Vector) -> Vector:
        t = np.minimum(magnitudes, self.a * self.lam)
        return self.lam * t - np.maximum(t - self.lam, 0.0) ** 2 / (2 * (self.a - 1))

    def slope(self, magnitudes: Vector) -> Vector:
        return np.clip((self.a * self.lam - magnitudes) / (self.a - 1), 0.0, self.lam)

    def curvature(self, magnitudes: Vector) -> Vector:
        return np.where((self.lam < magnitudes) & (magnitudes < self.a * self.lam), -1 / (self.a - 1), 0.0)

    def shrink(self, magnitudes: Vector, step: float) -> Vector:
        lam, flat = self.lam, self.a * self.lam
        candidates = [np.clip(magnitudes - step * lam, 0.0, lam), np.maximum(magnitudes, flat)]
        if step < self.a - 1:  # a longer step makes the middle piece concave, with its minimum at an end
            middle = ((self.a - 1) * magnitudes - step * flat) / (self.a - 1 - step)
            candidates.append(np.clip(middle, lam, flat))
        return cheapest(self, magnitudes, step, *candidates)
