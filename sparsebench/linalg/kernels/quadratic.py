"""The inner problem of a proximal Newton step: a quadratic plus Σ l1ⱼ|xⱼ| + ½ l2ⱼxⱼ², by coordinates.

Both ways to solve it move ``x`` in place, and end when an epoch gains less than ``least_gain``.
"""

import numpy as np

from sparsebench.linalg.kernels.columns import ALLOCATING, INNER, SMALL, Array, Columns, Integers, add, dot
from sparsebench.linalg.kernels.jit import njit

_MOST_EPOCHS = 2000
_DAMPING = 1e-10
"""Added to the diagonal. Among dependent columns a step then runs on until one of them is zero."""


@njit(**SMALL)
def _moved(x: float, slope: float, curvature: float, l1: float, l2: float) -> float:
    pull = curvature * x - slope
    excess = abs(pull) - l1
    return np.copysign(excess, pull) / (curvature + l2) if excess > 0 and curvature + l2 > 0 else 0.0


@njit(**SMALL)
def _move(hessian: Array, slopes: Array, x: Array, a: int, change: float) -> None:
    x[a] += change
    row = hessian[a]
    for b in range(len(slopes)):
        slopes[b] += change * row[b]


@njit(**SMALL)
def _drop(factor: Array, free: Integers, forward: Array, size: int, place: int) -> None:
    """Take one column out of a Cholesky factor, and of a forward substitution with it, by rotations."""
    for b in range(place, size - 1):
        free[b] = free[b + 1]
        for c in range(b + 2):
            factor[b, c] = factor[b + 1, c]
    for b in range(place, size - 1):
        length = np.sqrt(factor[b, b] ** 2 + factor[b, b + 1] ** 2)
        cosine, sine = factor[b, b] / length, factor[b, b + 1] / length
        for c in range(b, size - 1):
            left, right = factor[c, b], factor[c, b + 1]
            factor[c, b], factor[c, b + 1] = cosine * left + sine * right, cosine * right - sine * left
        left, right = forward[b], forward[b + 1]
        forward[b], forward[b + 1] = cosine * left + sine * right, cosine * right - sine * left


@njit(**ALLOCATING)
def _jump(hessian: Array, slopes: Array, x: Array, l1: Array, l2: Array, work: Integers) -> None:
    """Newton's step with the signs held. An entry that it brings to zero stays there, and the rest go on."""
    free, size = np.empty(len(work), np.int64), np.int64(0)
    factor, forward, step = np.empty((len(work), len(work))), np.empty(len(work)), np.empty(len(work))
    aim = x.copy()
    for a in work:  # Cholesky by rows, with the forward substitution
        if x[a] == 0 and l1[a] > 0:
            continue
        row, pivot = factor[size], (1 + _DAMPING) * hessian[a, a] + l2[a]
        pull = -slopes[a] - l2[a] * x[a] - np.copysign(l1[a], x[a])
        for b in range(size):
            entry, other = hessian[a, free[b]], factor[b]
            for c in range(b):
                entry -= row[c] * other[c]
            row[b] = entry / other[b]
            pivot -= row[b] * row[b]
            pull -= row[b] * forward[b]
        if pivot > 0.5 * _DAMPING * hessian[a, a]:
            row[size] = np.sqrt(pivot)
            free[size], forward[size] = a, pull / row[size]
            size += 1
    while size:
        length, stopper = 1.0, np.int64(-1)  # As a literal it would compile _drop twice.
        for b in range(size):
            step[b] = forward[b]
        for b in range(size - 1, -1, -1):
            row, a = factor[b], free[b]
            step[b] = solved = step[b] / row[b]
            for c in range(b):
                step[c] -= row[c] * solved
            if l1[a] > 0 and x[a] * (aim[a] + length * solved) < 0:
                length, stopper = max(-aim[a] / solved, 0.0), b  # type: ignore[assignment]
        for b in range(size):
            aim[free[b]] += length * step[b]
            forward[b] *= 1 - length
        if stopper < 0:
            break
        aim[free[stopper]] = 0.0
        _drop(factor, free, forward, size, stopper)
        size -= 1
    for a in work:
        if aim[a] != x[a]:
            _move(hessian, slopes, x, a, aim[a] - x[a])
            x[a] = aim[a]


@njit(**INNER)
def with_hessian(
    hessian: Array, slopes: Array, x: Array, l1: Array, l2: Array, work: Integers, least_gain: float
) -> None:
    """``slopes`` follows x. Where the epochs crawl, as on correlated columns, a Newton step cuts across."""
    cost, wait, before = 2 + len(work) // 12, 0, np.inf  # of that step, in epochs
    for _ in range(_MOST_EPOCHS):
        gain = 0.0
        for a in work:
            new = _moved(x[a], slopes[a], hessian[a, a], l1[a], l2[a])
            if new != x[a]:
                gain += (hessian[a, a] + l2[a]) * (new - x[a]) ** 2
                _move(hessian, slopes, x, a, new - x[a])
        # Slow epochs gain little each and much in all, so their rate counts too.
        if gain <= least_gain * max(1 - gain / before, 1e-3) and (before < np.inf or gain == 0):
            break
        wait, before = wait + 1, gain
        if wait >= cost:
            _jump(hessian, slopes, x, l1, l2, work)
            wait = 0


@njit(**SMALL)
def with_columns(
    matrix: Columns,
    members: Integers,
    scales: Array,
    model: tuple[Array, Array, Array, Array, float],
    x: Array,
    l1: Array,
    l2: Array,
    work: Integers,
    least_gain: float,
) -> None:
    """For more columns than a Hessian is worth. The rows' slopes, which come first in ``model``, follow x."""
    residual, curvatures, means, diagonal, total = model
    offset, state = 0.0, np.uint64(1)
    for entry in residual:
        offset += entry
    for _ in range(_MOST_EPOCHS):
        gain = 0.0
        for k in range(len(work)):
            # A new order in each epoch, since a fixed one crawls where all columns are correlated.
            state = state * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
            other = k + np.int64(((state >> np.uint64(32)) * np.uint64(len(work) - k)) >> np.uint64(32))
            work[k], work[other] = work[other], work[k]
            a = work[k]
            j = members[a]
            slope = scales[j] * (dot(matrix, j, residual) - means[a] * offset)
            change = _moved(x[a], slope, diagonal[a], l1[a], l2[a]) - x[a]
            if change != 0:
                x[a] += change
                add(matrix, j, change * scales[j], curvatures, residual)
                offset += change * scales[j] * means[a] * total
                gain += (diagonal[a] + l2[a]) * change**2
        if gain <= least_gain:
            break
