"""The compiled part of the residual bound: a node's fit can be no better than that on all its columns.

A node's state has two symmetric blocks over its FREE columns, each with a vector in the row after it:

    forward    their Gram matrix and correlations with the residual, once the IN columns are fitted
    backward   the inverse of that Gram matrix, and their coefficients in the fit on all of them

Fixing a column IN eliminates it from the forward block, which lowers the loss by load²/(2·pivot). Fixing it
OUT eliminates it from the backward block, which raises the loss of the whole fit by the same formula.
"""

from typing import NamedTuple

import numpy as np

from sparsebench.linalg.kernels.columns import INNER, SMALL, Array
from sparsebench.linalg.kernels.jit import njit
from sparsebench.solvers.exact._nodes import LEAF, Marks

NAMES, NUMBERS = -2, -1
"""The last rows of a state: the column at each place of the blocks, and the following numbers."""
COUNT, SLOTS, FIXED, WHOLE = range(4)
"""How many columns are FREE, and how many of them may still enter. Then the objective on the IN columns,
and the same with all FREE ones at no charge."""


class Residual(NamedTuple):
    order: int
    """The number of FREE columns at the root."""
    lam: float
    slack: float
    """Rounding changes no objective by more than this."""


@njit(**INNER)
def examine(
    data: Residual, marks: Marks, state: Array, cutoff: float, work: float
) -> tuple[float, float, int, float]:
    forward, backward, numbers = state[: data.order + 1], state[data.order + 1 : NAMES], state[NUMBERS]
    count, level = int(numbers[COUNT]), cutoff + data.slack
    room, spent = level - numbers[WHOLE], 100.0 + 3 * count * count
    slots = min(numbers[SLOTS], count)
    slots = int(min(slots, room / data.lam) if data.lam > 0 else slots)
    estimate = numbers[FIXED] - data.slack
    if _must_keep_too_many(backward, count, slots, room, data.lam):
        return cutoff, estimate, LEAF, 100.0
    if slots == 0:
        return estimate, estimate, LEAF, 100.0
    if slots <= 2 and estimate >= cutoff:
        place = _improving(forward, count, slots, numbers[FIXED] - level, data.lam)
        if place < 0:
            return cutoff, estimate, LEAF, spent
    else:
        place = _dearest_to_drop(backward, count)
        if not data.lam:
            estimate = np.inf  # A support with room for more columns is not worth a fit yet.
    return numbers[WHOLE] - data.slack, estimate, int(state[NAMES, place]), spent


@njit(**SMALL)
def _change(block: Array, place: int) -> float:
    """Return by how much the loss changes if the column at this place is eliminated from the block."""
    return 0.5 * block[-1, place] ** 2 / block[place, place]


@njit(**INNER)
def _must_keep_too_many(backward: Array, count: int, slots: int, room: float, lam: float) -> bool:
    """Return whether no support of the node can beat the cutoff, which is ``room`` above its bound.

    A column must stay if dropping it would raise the loss by the whole room. Each one that stays costs
    ``lam``, which leaves less room and may force others to stay.
    """
    kept = 0
    while kept <= slots and room > lam * kept:
        needed = 0
        for place in range(count):
            needed += backward[-1, place] ** 2 >= 2 * (room - lam * kept) * backward[place, place]
        if needed <= kept:
            return False
        kept = needed
    return True


@njit(**INNER)
def _dearest_to_drop(backward: Array, count: int) -> int:
    best, chosen = -1.0, 0
    for place in range(count):
        if _change(backward, place) > best:
            best, chosen = _change(backward, place), place
    return chosen


@njit(**INNER)
def _improving(forward: Array, count: int, slots: int, wanted: float, lam: float) -> int:
    """Return the place of a column that gains more than ``wanted``, alone or with one other; or −1."""
    loads = forward[-1]
    best, chosen = -np.inf, -1
    for first in range(count):
        gain, inverse, row = _change(forward, first), 1 / forward[first, first], forward[first]
        hits = int(gain > wanted + lam)
        if slots == 2 and gain > best:
            needed, share = 2 * (wanted + 2 * lam - gain), loads[first] * inverse
            for second in range(first):
                pull = loads[second] - row[second] * share
                hits += pull * pull > needed * (forward[second, second] - row[second] ** 2 * inverse)
        if hits and gain > best:
            best, chosen = gain, first
    return chosen


@njit(**INNER)
def split(data: Residual, column: int, state: Array, child: Array, cutoff: float) -> float:
    start, last = data.order + 1, int(state[NUMBERS, COUNT]) - 1
    forward, backward, names, numbers = state[:start], state[start:NAMES], state[NAMES], state[NUMBERS]
    place = 0
    while names[place] != column:
        place += 1
    _swap(forward, place, last)
    _swap(backward, place, last)
    names[place], numbers[COUNT] = names[last], last
    for i in range(state.shape[1]):
        child[NAMES, i], child[NUMBERS, i] = names[i], numbers[i]
    child[NUMBERS, SLOTS] -= 1
    child[NUMBERS, FIXED] += data.lam - _change(forward, last)
    child[NUMBERS, WHOLE] += data.lam
    _eliminate(forward, child[:start], last, 1 / forward[last, last])
    _eliminate(backward, child[start:NAMES], last, 0.0)
    numbers[WHOLE] += _change(backward, last)
    if numbers[WHOLE] - data.slack < cutoff:
        _eliminate(backward, backward, last, 1 / backward[last, last])
    return numbers[WHOLE] - data.slack


@njit(**INNER)
def _swap(block: Array, place: int, last: int) -> None:
    for i in range(last + 1):
        block[place, i], block[last, i] = block[last, i], block[place, i]
    for i in range(last + 1):
        block[i, place], block[i, last] = block[i, last], block[i, place]
    block[-1, place], block[-1, last] = block[-1, last], block[-1, place]


@njit(**INNER)
def _eliminate(source: Array, target: Array, last: int, inverse_pivot: float) -> None:
    """Write the block without its last column. An ``inverse_pivot`` of 0 only copies the others."""
    pivot_row = source[last]
    for i in range(-1, last):
        factor, row, written = source[i, last] * inverse_pivot, source[i], target[i]
        for j in range(last):
            written[j] = row[j] - factor * pivot_row[j]
