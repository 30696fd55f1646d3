"""The trial steps of hard-thresholding methods."""

import numpy as np
from numba import types

from sparsebench.linalg.kernels.jit import njit
from sparsebench.linalg.operators import DenseOperator, Matrix, Operator
from sparsebench.linalg.vectors import Indices, Vector

_VECTOR = types.Array(types.float64, 1, "C", readonly=True)
_MATRIX = types.Array(types.float64, 2, "C", readonly=True)
_INDICES = types.Array(types.intp, 1, "C", readonly=True)
_PRODUCT = types.float64[::1](_MATRIX, _INDICES, _VECTOR)


@njit(types.float64(types.float64[::1], types.intp), cache=True)
def _select(values: Vector, rank: int) -> float:
    """The ``rank``-th largest value, counted from 1, by a quickselect without branches on the data."""
    low, high = 0, len(values)
    while True:
        pivot, above = values[(low + high) // 2], low
        for i in range(low, high):
            value = values[i]
            values[i], values[above] = values[above], value
            above += value > pivot
        if rank <= above:
            high = above
            continue
        low = above
        for i in range(above, high):
            value = values[i]
            values[i], values[low] = values[low], value
            low += value == pivot
        if rank <= low:
            return pivot


@njit((_VECTOR, _VECTOR, types.float64, types.intp), cache=True)
def hard_step(x: Vector, gradient: Vector, step: float, s: int) -> tuple[Vector, Indices, float]:
    """The s largest entries of x − step·gradient, their positions, and the squared distance from x.

    Of equal magnitudes the first are kept, and NaN counts as infinite.
    """
    n = len(x)
    s = min(s, n)
    sizes = np.empty(n)
    for j in range(n):
        size = abs(x[j] - step * gradient[j])
        sizes[j] = size if size == size else np.inf
    # Any s entries bound the cut from below, and those of x's support bound it closely.
    bound, held = np.inf, 0
    for j in range(n):
        if x[j] != 0:
            bound, held = min(bound, sizes[j]), held + 1
    if held < s:
        bound = 0.0
    candidates, count = np.empty(n + 1, dtype=np.intp), 0
    for j in range(n):
        candidates[count] = j
        count += sizes[j] >= bound
    ranked = sizes[candidates[:count]]
    cut = _select(ranked, s) if s else np.inf
    ties = s
    for size in ranked:
        ties -= size > cut
    following, support, count_kept = np.zeros(n), np.empty(s, dtype=np.intp), 0
    for j in candidates[:count]:
        if sizes[j] > cut or (sizes[j] == cut and ties > 0):
            ties -= sizes[j] == cut
            following[j], support[count_kept] = x[j] - step * gradient[j], j
            count_kept += 1
    distance = 0.0
    for j in range(n):
        distance += (following[j] - x[j]) ** 2
    return following, support, distance


@njit(_PRODUCT, cache=True, fastmath={"contract"})
def _product_by_columns(transposed: Matrix, support: Indices, x: Vector) -> Vector:
    image = np.zeros(transposed.shape[1])
    for j in support:
        column, weight = transposed[j], x[j]
        for i in range(len(image)):
            image[i] += weight * column[i]
    return image


@njit(_PRODUCT, cache=True, fastmath={"contract", "reassoc"})
def _product_by_rows(matrix: Matrix, support: Indices, x: Vector) -> Vector:
    image, weights = np.empty(len(matrix)), x[support]
    for i in range(len(matrix)):
        row, total = matrix[i], 0.0
        for k in range(len(support)):
            total += weights[k] * row[support[k]]
        image[i] = total
    return image


@njit((_MATRIX, types.boolean, *[_VECTOR] * 3, *[types.float64] * 4, types.intp, types.intp), cache=True)
def least_squares_search(
    stored: Matrix,
    transposed: bool,
    b: Vector,
    x: Vector,
    gradient: Vector,
    value: float,
    margin: float,
    step: float,
    shrink: float,
    trials: int,
    s: int,
) -> tuple[Vector, Vector, Indices, float, bool]:
    """The first hard step u with ½‖Au − b‖² < value − margin·‖u − x‖², or else the last one tried.

    Gives u, Au, the support, the squared distance and whether u passed. ``stored`` is A or its transpose.
    """
    while True:
        u, support, distance = hard_step(x, gradient, step, s)
        z = _product_by_columns(stored, support, u) if transposed else _product_by_rows(stored, support, u)
        squares = 0.0
        for i in range(len(b)):
            squares += (z[i] - b[i]) ** 2
        accepted = 0.5 * squares < value - margin * distance
        step, trials = step * shrink, trials - 1
        if accepted or trials <= 0:
            return u, z, support, distance, accepted


def sparse_product(operator: Operator, support: Indices, x: Vector) -> Vector:
    """Ax for an x that is zero outside ``support``. A dense A is read in place, and only there."""
    if type(operator) is DenseOperator:
        matrix = operator.matrix
        if matrix.flags.f_contiguous:
            return _product_by_columns(matrix.T, support, x)
        if matrix.flags.c_contiguous and 4 * len(support) < len(x):
            return _product_by_rows(matrix, support, x)
    return operator.matvec(x)
