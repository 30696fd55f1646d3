"""The prox of a block's length, within bounds."""

import math

import numpy as np
from numba import types

from sparsebench.linalg.kernels.jit import njit
from sparsebench.linalg.vectors import Indices, Vector

VECTOR = types.Array(types.float64, 1, "C", readonly=True)
INDICES = types.Array(types.intp, 1, "C", readonly=True)
_BISECTIONS = 100


@njit(inner=True)
def _clipped_length(v: Vector, share: float, lower: Vector, upper: Vector) -> float:
    """Return the length of clip(share·v), divided by ``share``."""
    total = 0.0
    for j in range(len(v)):
        total += min(max(v[j], lower[j] / share), upper[j] / share) ** 2
    return math.sqrt(total)


@njit(inner=True)
def shrink_block(v: Vector, threshold: float, lower: Vector, upper: Vector) -> None:
    """Replace v by the minimiser of ½‖x − v‖² + threshold·‖x‖ over lower ≤ x ≤ upper.

    That is clip(c·v) for the share c at which (1 − c)·‖clip(c·v)‖/c falls to the threshold.
    """
    squares = 0.0
    for j in range(len(v)):
        if (v[j] < 0 and lower[j] == 0) or (v[j] > 0 and upper[j] == 0):
            v[j] = 0.0
        squares += v[j] ** 2
    length = math.sqrt(squares)
    share = 0.0 if length <= threshold else 1 - threshold / length
    if len(v) > 1 and share > 0 and _clipped_length(v, share, lower, upper) < length:
        low = 0.0
        for _ in range(_BISECTIONS):
            middle = (low + share) / 2
            if (1 - middle) * _clipped_length(v, middle, lower, upper) >= threshold:
                low = middle
            else:
                share = middle
    for j in range(len(v)):
        v[j] = min(max(share * v[j], lower[j]), upper[j]) + 0.0


@njit((VECTOR, INDICES, VECTOR, VECTOR, VECTOR), cache=True)
def shrink_blocks(v: Vector, starts: Indices, thresholds: Vector, lower: Vector, upper: Vector) -> Vector:
    """Apply ``shrink_block`` to consecutive blocks, of which the k-th begins at ``starts[k]``."""
    x = np.empty(len(v))
    for j in range(len(v)):
        x[j] = v[j]
    for k in range(len(thresholds)):
        first, end = starts[k], starts[k + 1]
        shrink_block(x[first:end], thresholds[k], lower[first:end], upper[first:end])
    return x
