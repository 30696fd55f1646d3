"""Coordinate descent for a weighted lasso whose Gram matrix is at hand."""

import numpy as np
from numpy.typing import NDArray

from sparsebench.linalg.kernels.jit import njit

Array = NDArray[np.float64]


@njit("void(f8[:,::1], f8[::1], f8[::1], f8[::1], f8, i8)", cache=True, fastmath={"contract", "nsz"})
def descend(gram: Array, gradient: Array, weights: Array, x: Array, share: float, epochs: int) -> None:
    """Lower a quadratic plus Σ weightsⱼ|xⱼ|, keeping x and the quadratic's ``gradient`` up to date in place.

    It ends when an epoch gains less than ``share`` of all that was gained.
    """
    total = 0.0
    for _ in range(epochs):
        gain = 0.0
        for j in range(len(x)):
            curvature = gram[j, j]
            pull = curvature * x[j] - gradient[j]
            excess = abs(pull) - weights[j]
            change = (np.copysign(excess, pull) / curvature if excess > 0 and curvature > 0 else 0.0) - x[j]
            if change:
                x[j] += change
                for k in range(len(x)):
                    gradient[k] += change * gram[j, k]
                gain += curvature * change * change
        total += gain
        if gain <= share * total:
            break
