"""Products with one column of a matrix that is stored by column, dense or sparse."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from sparsebench.linalg.kernels.jit import njit, njit_on_demand

Array = NDArray[np.float64]
Integers = NDArray[np.int64]
Columns = tuple[Array, NDArray[np.int32], Integers]
"""The entries, their rows (none if the matrix is dense), and where each column starts."""

COLUMNS = "Tuple((f8[::1], i4[::1], i8[::1]))"
OPTIONS: dict[str, Any] = {
    "cache": True,
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"contract", "reassoc", "nsz"},
}
NO_ALLOCATION: dict[str, Any] = OPTIONS | {"_nrt": False}
"""For kernels that make no array. They count no references, which costs more than a short column does."""
INNER: dict[str, Any] = NO_ALLOCATION | {"inner": True}
SMALL: dict[str, Any] = INNER | {"forceinline": True}
ALLOCATING: dict[str, Any] = INNER | {"_nrt": True}


def packed(matrix: Any) -> Columns:
    """Without a copy where the arrays are as the kernels take them, which includes being writeable."""
    if sparse.issparse(matrix):
        entries, rows = (
            np.require(matrix.data, None, ["C", "W"]),
            np.require(matrix.indices, np.int32, ["C", "W"]),
        )
        return entries, rows, matrix.indptr.astype(np.int64)
    starts = matrix.shape[0] * np.arange(matrix.shape[1] + 1, dtype=np.int64)
    return np.require(matrix, None, ["F", "W"]).ravel(order="F"), np.empty(0, np.int32), starts


@njit(**SMALL)
def dot(matrix: Columns, j: int, vector: Array) -> float:
    entries, rows, starts = matrix
    column, total = entries[starts[j] : starts[j + 1]], 0.0
    if len(rows):
        places = rows[starts[j] : starts[j + 1]]
        for k in range(len(column)):
            total += column[k] * vector[np.uint32(places[k])]  # unsigned, which spares a test for wrapping
    else:
        for k in range(len(column)):
            total += column[k] * vector[k]
    return total


@njit(**SMALL)
def add(matrix: Columns, j: int, factor: float, weights: Array, vector: Array) -> None:
    """vector += factor · weights · column j."""
    entries, rows, starts = matrix
    column = entries[starts[j] : starts[j + 1]]
    if len(rows):
        places = rows[starts[j] : starts[j + 1]]
        for k in range(len(column)):
            i = np.uint32(places[k])
            vector[i] += factor * weights[i] * column[k]
    else:
        for k in range(len(column)):
            vector[k] += factor * weights[k] * column[k]


@njit(**SMALL)
def spread(matrix: Columns, j: int, weights: Array, total: float, centre: bool) -> tuple[float, float]:
    """Column j's mean under ``weights``, which add up to ``total``, and its weighted squares about that."""
    entries, rows, starts = matrix
    column, squares = entries[starts[j] : starts[j + 1]], 0.0
    mean = dot(matrix, j, weights) / total if centre else 0.0
    if len(rows):
        places, stored = rows[starts[j] : starts[j + 1]], 0.0
        for k in range(len(column)):
            weight = weights[np.uint32(places[k])]
            squares += weight * (column[k] - mean) ** 2
            stored += weight
        return mean, squares + (total - stored) * mean**2 * (total - stored > 1e-12 * total)
    for k in range(len(column)):
        squares += weights[k] * (column[k] - mean) ** 2
    return mean, squares


def moments(matrix: Columns, weights: Array, centre: bool) -> tuple[Array, Array]:
    """Each column's weighted mean, or zero unless ``centre``, and one over its deviation about that.

    The second is zero for a column without spread.
    """
    means, scales = np.zeros(len(matrix[2]) - 1), np.zeros(len(matrix[2]) - 1)
    _fill_moments(matrix, weights, centre, means, scales)
    return means, scales


@njit_on_demand(f"void({COLUMNS}, f8[::1], b1, f8[::1], f8[::1])", **NO_ALLOCATION)
def _fill_moments(matrix: Columns, weights: Array, centre: bool, means: Array, scales: Array) -> None:
    total = 0.0
    for weight in weights:
        total += weight
    for j in range(len(means)):
        means[j], squares = spread(matrix, j, weights, total, centre)
        deviation = np.sqrt(squares / total)
        # The mean of equal numbers can differ from them by rounding, which scaling would blow up.
        if deviation > 1e-12 * abs(means[j]):
            scales[j] = 1 / deviation
