"""Compiled stepwise selection for a quadratic: forward, then backward, with swaps at each size."""

import numpy as np
from numpy.typing import NDArray

from sparsebench.linalg.kernels import sweep
from sparsebench.linalg.kernels.columns import NO_ALLOCATION, Array
from sparsebench.linalg.kernels.jit import njit

_SWAPS = 20


def best_subsets(gram: Array, linear: Array, max_size: int) -> tuple[NDArray[np.bool_], Array]:
    """Return the best support found for each size up to ``max_size``, and twice its decrease of ½xᵀHx − qᵀx.

    H is ``gram``, with a unit diagonal, and q is ``linear``. The forward steps go beyond ``max_size``, so
    that the backward steps can drop columns that were added too early.
    """
    n = len(linear)
    top = min(n, max_size + max_size // 2 + 2)
    # These arrays are the state that the sweep operator updates in place.
    members, slot = np.zeros(n, np.int64), np.full(n, -1, np.int64)
    state = gram, np.zeros((top + 1, n)), np.ones(n), linear.copy(), members, slot
    masks, gains = np.zeros((max_size + 1, n), np.bool_), np.zeros(max_size + 1)
    _step_up_and_down(state, linear, masks, gains)
    return masks, gains


@njit(f"void({sweep.STATE}, f8[::1], b1[:,::1], f8[::1])", **NO_ALLOCATION)
def _step_up_and_down(state: sweep.State, linear: Array, masks: NDArray[np.bool_], gains: Array) -> None:
    _, rows, _, loads, members, slot = state
    n, top, max_size, size = len(linear), len(rows) - 1, len(gains) - 1, np.int64(0)
    for step in range(1, 2 * top):
        wanted = min(step, 2 * top - step)
        size = sweep.resize(state, size, wanted)
        sweep.exchange(state, size, 1e-12 * gains[min(wanted, max_size + 1) - 1] + 1e-30, _SWAPS)
        gain = 0.0
        for j in members[:size]:
            gain += linear[j] * loads[j]
        if wanted <= max_size and gain > gains[wanted]:
            gains[wanted] = gain
            for j in range(n):
                masks[wanted, j] = slot[j] >= 0
