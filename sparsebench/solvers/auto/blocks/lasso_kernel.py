"""Block coordinate descent on a quadratic plus weighted lengths of blocks, within bounds."""

import numpy as np
from numba import types

from sparsebench.linalg.kernels.block_prox import INDICES, VECTOR, shrink_block
from sparsebench.linalg.kernels.jit import njit
from sparsebench.linalg.operators import Matrix
from sparsebench.linalg.vectors import Indices, Vector

_MATRIX = types.float64[:, ::1]


@njit((_MATRIX, _MATRIX, _MATRIX, INDICES, *[VECTOR] * 5), cache=True, fastmath={"contract"})
def sweep_blocks(
    iterates: Matrix,
    gradient: Matrix,
    gram: Matrix,
    starts: Indices,
    curvatures: Vector,
    thresholds: Vector,
    units: Vector,
    lower: Vector,
    upper: Vector,
) -> float:
    """Fill each row of ``iterates`` by one sweep from the row before. Return the last sweep's largest step.

    Block k has the entries from ``starts[k]``, and takes a proximal step of length 1/curvature. A step is
    measured as a gradient, in the block's ``units``. ``gradient`` has a row for each channel, and follows x.
    """
    channels, largest = len(gradient), 0.0
    for sweep in range(1, len(iterates)):
        before, x, largest = iterates[sweep - 1], iterates[sweep], 0.0
        for k in range(len(curvatures)):
            first, end = starts[k], starts[k + 1]
            for j in range(first, end):
                x[j] = before[j] - gradient[j % channels, j // channels] / curvatures[k]
            shrink_block(x[first:end], thresholds[k] / curvatures[k], lower[first:end], upper[first:end])
            squares = 0.0
            for j in range(first, end):
                change = x[j] - before[j]
                if change != 0:
                    squares += change**2
                    row, slopes = gram[j // channels], gradient[j % channels]
                    for i in range(len(row)):
                        slopes[i] += change * row[i]
            largest = max(largest, np.sqrt(squares) * curvatures[k] / units[k])
    return largest
