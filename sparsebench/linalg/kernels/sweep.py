"""The sweep operator (Goodnight, 1979) on a Gram matrix H with a linear term, for moves between supports.

For the quadratic ½xᵀHx − qᵀx and a support S, with G = H[S, S], a tableau holds

    rows[slot[i], j]   (G⁻¹H[S, j])ᵢ for j outside S, and −G⁻¹ᵢⱼ inside
    pivots[j]          Hⱼⱼ − H[j, S]G⁻¹H[S, j] outside, and −G⁻¹ⱼⱼ inside
    loads[j]           the correlation of j with the residual outside, and the coefficient xⱼ inside

Flipping j in or out of S lowers twice the quadratic's minimum by loads[j]²/pivots[j], and costs O(|S|·n).
H's diagonal is about 1. ``members[:size]`` lists S, and ``slot`` is each member's place there, or −1.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from sparsebench.linalg.kernels.jit import njit

Array = NDArray[np.float64]
Integers = NDArray[np.int64]
State = tuple[Array, Array, Array, Array, Integers, Integers]
"""H, rows (with a spare one at the end), pivots, loads, members and slot."""

DEPENDENT = 1e-10
"""A column whose pivot is smaller lies in the span of the support, as far as rounding can tell."""

_NONE: Any = np.int64(-1)
"""Given a literal, numba would compile ``flip`` a second time."""

STATE = "Tuple((f8[:,::1], f8[:,::1], f8[::1], f8[::1], i8[::1], i8[::1]))"
OPTIONS: dict[str, Any] = {
    "cache": True,
    "_nrt": False,  # These allocate nothing, and so need not count references.
    "error_model": "numpy",
    "fastmath": {"contract", "reassoc", "arcp", "nsz"},
}


@njit(inner=True, **OPTIONS)
def flip(state: State, size: int, j: int) -> int:
    """Move j into or out of the support, and give the new size."""
    gram, rows, pivots, loads, members, slot = state
    n, entering = len(pivots), slot[j] < 0
    row = rows[len(rows) - 1]
    if entering:
        for c in range(n):
            row[c] = gram[j, c]
        for i in range(size):
            weight, other = gram[j, members[i]], rows[i]
            for c in range(n):
                row[c] -= weight * other[c]
        for i in range(size):
            row[members[i]] = rows[i, j]
    else:
        size -= 1
        place, last = slot[j], members[size]
        for c in range(n):
            row[c] = rows[place, c]
        for c in range(n):
            rows[place, c] = rows[size, c]
        members[place], slot[last] = last, place
        slot[j] = -1
    inverse, load = np.reciprocal(pivots[j]), loads[j]
    signed = inverse if entering else -inverse
    for i in range(size):
        other = rows[i]
        entry = other[j]
        factor = entry * inverse
        for c in range(n):
            other[c] -= factor * row[c]
        other[j] = entry * signed
    for c in range(n):
        pivots[c] -= row[c] * row[c] * inverse
        loads[c] -= row[c] * load * inverse
    pivots[j], loads[j] = -inverse, load * signed
    if entering:
        for c in range(n):
            rows[size, c] = row[c] * inverse
        rows[size, j] = -inverse
        members[size], slot[j] = j, size
        size += 1
    return size


@njit(inner=True, **OPTIONS)
def resize(state: State, size: int, target: int) -> int:
    """Add the most useful columns, or drop the least useful, one at a time, until there are ``target``."""
    _, _, pivots, loads, members, _ = state
    while size != target:
        best, chosen = -np.inf, _NONE
        for k in range(len(pivots) if size < target else size):
            j = k if size < target else members[k]
            if size > target or pivots[j] > DEPENDENT:
                gain = loads[j] * loads[j] / pivots[j]
                if gain > best:
                    best, chosen = gain, j
        if chosen < 0 or (size < target and best < 1e-28):
            break
        size = flip(state, size, chosen)
    return size


@njit(inner=True, **OPTIONS)
def exchange(state: State, size: int, least_gain: float, limit: int) -> int:
    """Make the best swap while it gains ``least_gain``, at most ``limit`` times; give the number made."""
    _, rows, pivots, loads, members, slot = state
    n = len(pivots)
    for swaps in range(limit):
        best, leaving, entering = least_gain, _NONE, _NONE
        for i in range(size):
            member, row = members[i], rows[i]
            inverse, load = 1.0 / pivots[member], loads[member]
            loss = load * load * inverse
            needed, promising = best - loss, 0
            for c in range(n):
                pivot, pull = pivots[c] - row[c] * row[c] * inverse, loads[c] - row[c] * load * inverse
                promising += (pull * pull > needed * pivot) & (slot[c] < 0)
            for c in range(n if promising else 0):
                pivot, pull = pivots[c] - row[c] * row[c] * inverse, loads[c] - row[c] * load * inverse
                if slot[c] < 0 and pivot > DEPENDENT and pull * pull > (best - loss) * pivot:
                    best, leaving, entering = pull * pull / pivot + loss, member, c
        if leaving < 0:
            return swaps
        flip(state, flip(state, size, leaving), entering)
    return limit
