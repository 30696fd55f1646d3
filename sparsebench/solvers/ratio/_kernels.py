"""The steps of ADMM on a loss of the residual's length, where a few dozen columns leave NumPy idle."""

import math

import numpy as np
from numpy.typing import NDArray

from sparsebench.linalg.kernels.jit import njit

Array = NDArray[np.float64]


@njit("f8[::1](f8[::1], f8[::1], f8, f8)", cache=True, error_model="numpy")
def damped(residual: Array, squares: Array, beta: float, unreachable: float) -> Array:
    """residual/(squares + βt), where t is 1 for the squared loss, which a negative ``unreachable`` marks.

    For the norm, t ≥ 0 solves ‖residual/(t + squares/β)‖² + (unreachable/t)² = 1, or is 0 if none is larger.
    One over the root of the left side is concave in t, so Newton's method rises to the root.
    """
    t = 1.0 if unreachable < 0 else unreachable
    for _ in range(0 if unreachable < 0 else 100):
        total = (unreachable / t) ** 2 if t else 0.0
        slope = total / t if t else 0.0
        for i in range(len(residual)):
            inverse = 1 / (t + squares[i] / beta)
            term = (residual[i] * inverse) ** 2
            total, slope = total + term, slope + term * inverse
        if total <= 1 + 1e-14:
            break
        t += total * (math.sqrt(total) - 1) / slope
    return residual / (squares + beta * t)


@njit("f8[::1](f8[::1], f8[:,::1], f8[::1], f8[::1], f8, f8)", cache=True, error_model="numpy")
def tall_prox(v: Array, axes: Array, squares: Array, target: Array, beta: float, unreachable: float) -> Array:
    """The loss's prox, from A's right singular vectors (the rows of ``axes``) and squared values."""
    roots = np.sqrt(squares)
    return v - (roots * damped(roots * (axes @ v) - target, squares, beta, unreachable)) @ axes


@njit("Tuple((f8, f8, f8, b1))(f8[::1], f8[::1], f8[::1], f8[::1], f8)", cache=True)
def close_step(
    previous: Array, x: Array, y: Array, z: Array, beta: float
) -> tuple[float, float, float, bool]:
    """Add β(x − y) to z. Gives the length of x's move, the longer of its two lengths, ‖x − y‖, and whether
    the support is the same.
    """
    move = now = before = gap = 0.0
    same_support = True
    for i in range(len(x)):
        z[i] += beta * (x[i] - y[i])
        move, gap = move + (x[i] - previous[i]) ** 2, gap + (x[i] - y[i]) ** 2
        now, before = now + x[i] ** 2, before + previous[i] ** 2
        same_support &= (x[i] != 0) == (previous[i] != 0)
    return math.sqrt(move), math.sqrt(max(now, before)), math.sqrt(gap), same_support
