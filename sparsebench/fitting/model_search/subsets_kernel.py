"""A good support of every size for a quadratic, by steps forward and back, with swaps at each."""

import numpy as np
from numpy.typing import NDArray

from sparsebench.linalg.kernels import sweep
from sparsebench.linalg.kernels.columns import OPTIONS, Array
from sparsebench.linalg.kernels.jit import njit

_SWAPS = 20


@njit("Tuple((b1[:,::1], f8[::1]))(f8[:,::1], f8[::1], i8)", **OPTIONS)
def best_subsets(gram: Array, linear: Array, most: int) -> tuple[NDArray[np.bool_], Array]:
    """For each size from 0 to ``most``, the support as a mask, and twice what it takes off ½xᵀHx − qᵀx.

    H is ``gram``, with a unit diagonal, and q is ``linear``. The way back starts from more than ``most``
    columns, among which those that a greedy choice put in too early turn out to be needless.
    """
    n = len(linear)
    top = min(n, most + most // 2 + 2)
    members, slot, loads = np.zeros(n, np.int64), np.full(n, -1), linear.copy()
    state = gram, np.zeros((top + 1, n)), np.full(n, 1.0), loads, members, slot
    masks, gains, size = np.zeros((most + 1, n), np.bool_), np.zeros(most + 1), 0
    for step in range(1, 2 * top):
        wanted = min(step, 2 * top - step)
        size = sweep.resize(state, size, wanted)
        sweep.exchange(state, size, 1e-12 * gains[min(wanted, most + 1) - 1] + 1e-30, _SWAPS)
        gain = 0.0
        for j in members[:size]:
            gain += linear[j] * loads[j]
        if wanted <= most and gain > gains[wanted]:
            gains[wanted] = gain
            for j in range(n):
                masks[wanted, j] = slot[j] >= 0
    return masks, gains
