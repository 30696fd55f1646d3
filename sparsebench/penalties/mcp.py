"""The minimax concave penalty (Zhang, 2010)."""

from dataclasses import dataclass

import numpy as np

from sparsebench.linalg import Vector
from sparsebench.penalties._prox import cheapest
from sparsebench.penalties.base import SeparablePenalty


@dataclass(frozen=True)
class MCP(SeparablePenalty):
    """lam·|xᵢ| − xᵢ²/(2·gamma), constant from gamma·lam on.

    Parameters
    ----------
    lam
        The slope at zero.
    gamma : default 3
        Entries beyond gamma·lam are not shrunk. A large one is close to the lasso.
    """

    name = "mcp"
    lam: float
    gamma: float = 3.0

    def __post_init__(self) -> None:
        self._require("lam")
        self._require("gamma", above=0)

    def cost(self, magnitudes: Vector) -> Vector:
        t = np.minimum(magnitudes, self.gamma * self.lam)
        return t * (self.lam - t / (2 * self.gamma))

    def slope(self, magnitudes: Vector) -> Vector:
        return np.maximum(self.lam - magnitudes / self.gamma, 0.0)

    def curvature(self, magnitudes: Vector) -> Vector:
        return np.where(magnitudes < self.gamma * self.lam, -1 / self.gamma, 0.0)

    def shrink(self, magnitudes: Vector, step: float) -> Vector:
        if step < self.gamma:
            return np.clip((magnitudes - step * self.lam) / (1 - step / self.gamma), 0.0, magnitudes)
        # A longer step makes the curved piece concave, with its minimum at an end.
        return cheapest(self, magnitudes, step, np.maximum(magnitudes, self.gamma * self.lam))
