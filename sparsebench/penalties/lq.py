"""The Lq penalty (Zhou, Xiu, Wang and Peng, "Revisiting Lq norm regularized optimization", Section 2.2)."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from sparsebench.linalg import Vector
from sparsebench.penalties.base import SeparablePenalty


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
        shrunk = np.array(magnitudes, dtype=np.float64, order="C")
        _kernel()(shrunk.reshape(-1), self.threshold(step), step * self.lam * self.q, self.q)
        return shrunk

    def warm_up(self) -> None:
        _kernel()


@cache
def _kernel() -> Callable[[Vector, float, float, float], None]:
    from sparsebench.linalg.kernels.lq_prox import shrink_in_place

    return shrink_in_place
