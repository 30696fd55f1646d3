"""A random walk over supports, and the test of whether a support leads to an exact fit.

Both work on a Gram matrix H with a unit diagonal and a linear term q, with ``pivots`` and ``loads`` as in
``sweep``. They keep less than its tableau, so that a flip only reads the rows of H that are in the support.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from sparsebench.linalg.kernels.jit import njit, njit_on_demand

Array = NDArray[np.floating]
Integers = NDArray[np.int64]

_OPTIONS: dict[str, Any] = {
    "cache": True,
    "_nrt": False,  # The arrays are made in Python, since each kind of them takes numba long to compile.
    "error_model": "numpy",
    "fastmath": {"contract", "reassoc", "arcp", "nsz", "afn", "nnan"},
}
_BLOCK = 32
"""Short loops run over whole blocks of this length, which leaves them no unvectorised remainder."""


@njit(inner=True, **_OPTIONS)
def _subtract_rows(total: Array, matrix: Array, rows: Integers, weights: Array, count: int) -> None:
    """total −= Σ weights[i]·matrix[rows[i]], four rows to a pass."""
    for i in range(0, count - 3, 4):
        a, b, c, d = matrix[rows[i]], matrix[rows[i + 1]], matrix[rows[i + 2]], matrix[rows[i + 3]]
        wa, wb, wc, wd = weights[i], weights[i + 1], weights[i + 2], weights[i + 3]
        for k in range(len(total)):
            total[k] -= wa * a[k] + wb * b[k] + wc * c[k] + wd * d[k]
    for i in range(count - count % 4, count):
        a, wa = matrix[rows[i]], weights[i]
        for k in range(len(total)):
            total[k] -= wa * a[k]


@njit(inner=True, **_OPTIONS)
def _pick(weights: Array, draw: float) -> int:
    """An index, with a chance in proportion to its weight."""
    total = np.float32(0)
    for c in range(len(weights)):
        total += weights[c]
    remaining, j = np.float32(draw) * total, np.uint64(0)
    while j + np.uint64(8) < len(weights):
        block = np.float32(0)
        for c in range(8):
            block += weights[j + np.uint64(c)]
        if remaining < block:
            break
        remaining, j = remaining - block, j + np.uint64(8)
    while j + np.uint64(1) < len(weights) and remaining >= weights[j]:
        remaining, j = remaining - weights[j], j + np.uint64(1)
    return np.int64(j)  # type: ignore[return-value]


def warm_up() -> None:
    _wander.warm_up()
    _complete.warm_up()


def wander(
    gram: Array,
    linear: Array,
    start: Integers,
    most: int,
    tenure: int,
    ridge: float,
    variance: float,
    log_odds: float,
    draws: Array,
) -> Integers:
    """A tabu search on a spike-and-slab posterior: the support after one flip for each uniform draw.

    Each flip is picked in proportion to the square of its Metropolis acceptance probability, but never undoes
    one of the ``tenure`` before it. So the walk keeps to likely supports and yet cannot rest in one.
    ``ridge`` is the slab's, ``variance`` the noise's, and ``log_odds`` the log prior factor for one more
    column, of which there are at most ``most``.
    """
    n, padded = len(linear), (most // _BLOCK + 1) * _BLOCK
    by_member, by_column = np.zeros((padded + 3, padded), np.float32), np.empty((4, n), np.float32)
    indices = np.empty((4, max(n, padded, tenure)), np.int64)
    size = _wander(
        gram, linear, start, most, tenure, ridge, variance, log_odds, draws, by_member, by_column, indices
    )
    return indices[0, :size]


@njit_on_demand(
    "i8(f4[:,::1], f4[::1], i8[::1], i8, i8, f4, f4, f4, f8[::1], f4[:,::1], f4[:,::1], i8[:,::1])",
    **_OPTIONS,
)
def _wander(
    gram: Array,
    linear: Array,
    start: Integers,
    most: int,
    tenure: int,
    ridge: float,
    variance: float,
    log_odds: float,
    draws: Array,
    by_member: Array,
    by_column: Array,
    indices: Integers,
) -> int:
    n, single = len(linear), np.float32
    inverse = by_member  # of H[S, S] + ridge·I, in the rows before the last three
    values, response, overlap = by_member[-3], by_member[-2], by_member[-1]
    pivots, loads, row, weights = by_column[0], by_column[1], by_column[2], by_column[3]
    members, places, slot, recent = indices[0], indices[1], indices[2], indices[3]
    for i in range(len(values)):
        places[i] = i
    for c in range(n):
        pivots[c], loads[c], slot[c] = single(1) + ridge, linear[c], -1
    sharpness, size = single(0.5) / variance, np.int64(0)  # A literal would compile _subtract_rows twice.
    for step in range(-min(len(start), most), len(draws)):
        if step < 0:
            j = start[step]
        else:
            entry_odds = log_odds if size < most else single(-1e30)
            for c in range(n):
                scale = single(1) / np.sqrt(abs(pivots[c]))
                gain = sharpness * (loads[c] * scale) ** 2
                exponent = entry_odds + gain if pivots[c] > 0 else -log_odds - gain
                # exp(t) as (1 + t/256)^256, which vectorises where the library's exp does not.
                power = single(1) + min(max(exponent, single(-20)), single(20)) * single(1 / 256)
                for _ in range(8):
                    power *= power
                weights[c] = min(power * scale, single(1)) ** 2
            for k in range(min(step, tenure)):
                weights[recent[k]] = 0
            j = recent[step % tenure] = _pick(weights, draws[step])
        place, width = slot[j], (size // _BLOCK + 1) * _BLOCK
        for i in range(len(response)):
            response[i] = 0
        if place < 0:
            if size == most or not pivots[j] > single(0.5) * ridge:  # less is rounding
                continue
            for i in range(size):
                overlap[i] = gram[j, members[i]]
            _subtract_rows(response[:width], inverse, places, overlap, size)
            factor, load = single(1) / pivots[j], loads[j]
            members[size], slot[j], response[size] = j, size, 1
            size += 1
        else:
            for i in range(size):
                response[i] = inverse[place, i]
            factor, load = single(-1) / response[place], values[place]
        # Entering or leaving, the inverse changes by factor·response·responseᵀ.
        for c in range(n):
            row[c] = 0
        _subtract_rows(row, gram, members, response, size)
        move = factor * load
        for c in range(n):
            pivots[c] -= factor * row[c] * row[c]
            loads[c] += move * row[c]
        for i in range(size):
            line, weight = inverse[i], factor * response[i]
            for c in range(width):
                line[c] += weight * response[c]
            values[i] += move * response[i]
        if place >= 0:
            size -= 1
            members[place], values[place], values[size] = members[size], values[size], 0
            slot[members[place]], slot[j] = place, -1
            for i in range(size + 1):
                inverse[place, i] = inverse[size, i]
            for i in range(size + 1):
                inverse[i, place] = inverse[i, size]
            for i in range(size + 1):
                inverse[i, size] = inverse[size, i] = 0
            pivots[j], loads[j] = -factor, -move
        for i in range(size):
            pivots[members[i]], loads[members[i]] = -inverse[i, i], values[i]
    return size  # type: ignore[return-value]


def complete(gram: Array, linear: Array, start: Integers, most: int) -> tuple[Integers, float]:
    """Forward selection from ``start`` to ``most`` columns or an exact fit, for a target of length 1.

    Gives the columns, and the squared residual.
    """
    rows, indices = np.empty((most + 3, len(linear))), np.empty((2, most), np.int64)
    size, residual = _complete(gram, linear, start, rows, rows[-1].view(np.int64), np.empty(most), indices)
    return indices[0, :size], residual


@njit_on_demand(
    "Tuple((i8, f8))(f8[:,::1], f8[::1], i8[::1], f8[:,::1], i8[::1], f8[::1], i8[:,::1])", **_OPTIONS
)
def _complete(
    gram: Array,
    linear: Array,
    start: Integers,
    rows: Array,
    bits: Integers,
    overlap: Array,
    indices: Integers,
) -> tuple[int, float]:
    n, most, members, places = len(linear), len(overlap), indices[0], indices[1]
    factor = rows  # a pivoted Cholesky factor, in the rows before the last three
    pivots, loads, gains = rows[-3], rows[-2], rows[-1]  # ``bits`` is a view of the gains.
    for i in range(most):
        places[i] = i
    for c in range(n):
        pivots[c], loads[c] = 1.0, linear[c]
    size, taken, residual = np.int64(0), 0, 1.0
    while size < most and residual > 1e-13:
        if taken < len(start):
            j, taken = start[taken], taken + 1
            if not pivots[j] > 1e-9:
                continue
        else:
            for c in range(n):
                gains[c] = loads[c] * loads[c] / pivots[c] if pivots[c] > 1e-9 else 0.0
            # Floats that are not negative are ordered as their bits are, and that maximum vectorises.
            top = 0
            for c in range(n):
                top = max(top, bits[c])
            if top <= 0:
                break
            j = 0
            while bits[j] != top:
                j += 1
        row, scale = factor[size], 1 / np.sqrt(pivots[j])
        for i in range(size):
            overlap[i] = factor[i, j]
        for c in range(n):
            row[c] = gram[j, c]
        _subtract_rows(row, factor, places, overlap, size)
        load = loads[j] * scale
        for c in range(n):
            row[c] *= scale
            pivots[c] -= row[c] * row[c]
            loads[c] -= row[c] * load
        members[size], size, residual = j, size + 1, residual - load * load
    return size, residual  # type: ignore[return-value]
