"""Global proxes of concave penalties: list the local minimisers, and keep the cheapest."""

from dataclasses import dataclass

import numpy as np

from sparsebench.linalg import Vector
from sparsebench.penalties.base import SeparablePenalty

_MAX_NEWTON_STEPS = 100


def cheapest(penalty: SeparablePenalty, magnitudes: Vector, step: float, *candidates: Vector) -> Vector:
    """Entry by entry, whichever of zero and the candidates has the least ½(x − t)² + step·r(x)."""
    best = 0.0 * magnitudes  # NaN stays, for the driver to see
    least = np.zeros(magnitudes.shape)
    for x in candidates:
        excess = x * (0.5 * x - magnitudes) + step * penalty.cost(x)
        best, least = np.where(excess < least, x, best), np.minimum(excess, least)
    return best


@dataclass(frozen=True)
class SmoothConcave(SeparablePenalty):
    """A row of Table 1 in the IReNA paper: a finite slope at zero that fades over a width ``p``."""

    lam: float
    p: float = 0.1

    def __post_init__(self) -> None:
        self._require("lam")
        self._require("p", above=0)

    def shrink(self, magnitudes: Vector, step: float) -> Vector:
        # Where r′ is convex, the largest stationary point is the only local minimiser other than zero.
        return cheapest(self, magnitudes, step, self._stationary(magnitudes, step, from_above=True))

    def _stationary(self, magnitudes: Vector, step: float, *, from_above: bool) -> Vector:
        """Newton's method on x + step·r′(x) = t, from t or from zero.

        It moves one way to the nearest root: down where r′ is convex, up where it is concave. An entry
        that turns back has no such root; it stops at some point of [0, t], which ``cheapest`` discards.
        """
        targets = magnitudes.ravel()
        roots = targets.copy() if from_above else np.zeros(targets.size)
        active = np.arange(targets.size)
        for _ in range(_MAX_NEWTON_STEPS):
            x, t = roots[active], targets[active]
            bend = 1 + step * self.curvature(x)
            change = (x - t + step * self.slope(x)) / np.where(bend > 0, bend, np.inf)
            moved = np.clip(x - change, 0.0, t)
            roots[active] = moved
            active = active[(x - moved if from_above else moved - x) > 1e-13 * x]
            if not active.size:
                break
        return roots.reshape(magnitudes.shape)
