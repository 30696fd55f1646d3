"""The compiled moves of a ``Tableau``, on the state that ``sweep`` describes."""

import numpy as np

from sparsebench.linalg.kernels import sweep
from sparsebench.linalg.kernels.jit import njit_on_demand
from sparsebench.linalg.kernels.sweep import DEPENDENT, OPTIONS, STATE, Array, Integers, State, flip


@njit_on_demand(f"i8({STATE}, i8, i8[::1])", **OPTIONS)
def enter(state: State, size: int, columns: Integers) -> int:
    """Add those of ``columns`` that are independent of the ones before them."""
    _, rows, pivots, _, _, _ = state
    for j in columns:
        if pivots[j] > DEPENDENT and size < len(rows) - 1:
            size = flip(state, size, j)
    return size


@njit_on_demand(f"i8({STATE}, i8, i8)", **OPTIONS)
def resize(state: State, size: int, target: int) -> int:
    return sweep.resize(state, size, target)


@njit_on_demand(f"i8({STATE}, i8, f8, i8)", **OPTIONS)
def exchange(state: State, size: int, least_gain: float, limit: int) -> int:
    return sweep.exchange(state, size, least_gain, limit)


@njit_on_demand(f"UniTuple(i8, 2)({STATE}, i8, f8, f8, f8[::1])", **OPTIONS)
def sample(state: State, size: int, variance: float, log_odds: float, draws: Array) -> tuple[int, int]:
    """One sweep of Gibbs sampling on a spike-and-slab posterior; give the new size and the number of flips.

    H includes the slab's ridge. ``variance`` is the noise's, and ``log_odds`` the log prior factor for one
    more column. Each column has a uniform draw.
    """
    _, rows, pivots, loads, _, slot = state
    flips = 0
    for j in range(len(pivots)):
        inside, chance = slot[j] >= 0, 0.0
        pivot = -1 / pivots[j] if inside else pivots[j]  # as it is on entering
        if pivot > DEPENDENT and (inside or size < len(rows) - 1):
            gain = 0.5 * loads[j] * loads[j] / abs(pivots[j]) / variance
            chance = 1 / (1 + np.sqrt(pivot) * np.exp(-log_odds - gain))
        if (draws[j] < chance) != inside:
            size, flips = flip(state, size, j), flips + 1
    return size, flips
