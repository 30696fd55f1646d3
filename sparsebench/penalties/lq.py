"""The Lq penalty (Zhou, Xiu, Wang and Peng, "Revisiting Lq norm regularized optimization", Section 2.2)."""

from dataclasses import dataclass

import numpy as np

from sparsebench.linalg import Vector
from sparsebench.penalties.base import SeparablePenalty

_MAX_NEWTON_STEPS = 50


@dataclass(frozen=True)
class Lq(SeparablePenalty):
    """lam·Σ|xᵢ|^q with 0 ≤ q < 1; q = 0 counts the non-zeros.

    Parameters
    ----------
    q
        The exponent. A smaller one shrinks large entries less.
    lam
        The weight, from 0 up. A larger one gives fewer non-zeros.
    """

    name = "lq"
    q: float
    lam: float

    def __post_init__(self) -> None:
        self._require("q", below=1)
        self._require("lam")

    def cost(self, magnitudes: Vector) -> Vector:
        return self.lam * (magnitudes**self.q if self.q else np.sign(magnitudes))

    def slope(self, magnitudes: Vector) -> Vector:
        return self.lam * self.q * magnitudes ** (self.q - 1)

    def curvature(self, magnitudes: Vector) -> Vector:
        return self.lam * self.q * (self.q - 1) * magnitudes ** (self.q - 2)

    def smallest_nonzero(self, step: float) -> float:
        """The least magnitude that the prox returns other than zero: the paper's c."""
        return (2 * step * self.lam * (1 - self.q)) ** (1 / (2 - self.q))

    def threshold(self, step: float) -> float:
        """The magnitude up to which the prox returns zero: κ, whose exponent (2.12) misprints."""
        return self.smallest_nonzero(step) * (2 - self.q) / (2 * (1 - self.q))

    def shrink(self, magnitudes: Vector, step: float) -> Vector:
        kept = (~(magnitudes <= self.threshold(step))).nonzero()  # NaN is kept, for the driver to see
        shrunk = np.zeros(magnitudes.shape)
        weight = step * self.lam * self.q
        shrunk[kept] = (
            self._larger_root(magnitudes[kept], weight) if weight and kept[0].size else magnitudes[kept]
        )
        return shrunk

    def _larger_root(self, target: Vector, weight: float) -> Vector:
        """Solve t + weight·t^(q−1) = target. The left side is convex, so Newton falls to the root."""
        root = target
        for _ in range(_MAX_NEWTON_STEPS):
            pull = weight * root ** (self.q - 1)
            change = (root - target + pull) / (1 - (1 - self.q) * pull / root)
            root = root - change
            # Convergence is quadratic: what remains after a step this small is rounding.
            if not (np.abs(change) > 1e-8 * root).any():
                break
        return root
