"""The prox of |t|^q, entry by entry."""

import math

import numpy as np
from numpy.typing import NDArray

from sparsebench.linalg.kernels.jit import njit

_MAX_NEWTON_STEPS = 50


@njit("void(f8[::1], f8, f8, f8)", cache=True, error_model="numpy")
def shrink_in_place(magnitudes: NDArray[np.float64], threshold: float, weight: float, q: float) -> None:
    """Zero up to ``threshold``; beyond it, the larger root of t + weight·t^(q−1) = the magnitude.

    The left side is convex, so Newton's method falls to that root. NaN is kept, for the driver to see.
    """
    for i in range(len(magnitudes)):
        root = target = magnitudes[i]
        if target <= threshold:
            root = 0.0
        elif weight:
            for _ in range(_MAX_NEWTON_STEPS):
                pull = weight / math.sqrt(root) if q == 0.5 else weight * root ** (q - 1)
                change = (root - target + pull) / (1 - (1 - q) * pull / root)
                root -= change
                # Convergence is quadratic: what remains after a step this small is rounding.
                if not abs(change) > 1e-8 * root:
                    break
        magnitudes[i] = root
