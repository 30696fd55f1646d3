"""A copy of a dense matrix in 16 bits an entry, the upper half of single precision, and products with it.

Each kernel takes the matrix as it lies in memory: ``lines`` are its columns if ``by_column``, else its rows.
"""

from typing import Any

import numpy as np
from numba import njit
from numpy.typing import NDArray

Array = NDArray[np.floating]
Integers = NDArray[np.int64]
Halves = NDArray[np.uint16]

_OPTIONS: dict[str, Any] = {"cache": True, "fastmath": {"contract", "reassoc", "nsz"}}


@njit("void(Array(f8, 2, 'C', True), b1, Array(f8, 1, 'C', True), u2[:,::1], f8[::1], f8[::1])", **_OPTIONS)
def survey(lines: Array, by_column: bool, y: Array, copy: Halves, squares: Array, product: Array) -> None:
    """Fill ``copy``, add the columns' squared lengths to ``squares``, and Aᵀy to ``product``."""
    for i in range(len(lines)):
        line, halves = lines[i], copy[i]
        if by_column:
            square = dot = 0.0
            for k in range(len(line)):
                square, dot = square + line[k] * line[k], dot + line[k] * y[k]
                halves[k] = np.float32(line[k]).view(np.uint32) >> 16
            squares[i], product[i] = squares[i] + square, product[i] + dot
        else:
            weight = y[i]
            for k in range(len(line)):
                entry = line[k]
                squares[k] += entry * entry
                product[k] += entry * weight
                halves[k] = np.float32(entry).view(np.uint32) >> 16


@njit("f4[::1](u2[:,::1], b1, f4[::1])", **_OPTIONS)
def transposed_product(copy: Halves, by_column: bool, y: Array) -> Array:
    """Aᵀy, to two or three digits."""
    product = np.zeros(copy.shape[0 if by_column else 1], np.float32)
    for i in range(len(copy)):
        halves = copy[i]
        if by_column:
            dot = np.float32(0)
            for k in range(len(halves)):
                dot += np.uint32(np.uint32(halves[k]) << 16).view(np.float32) * y[k]
            product[i] = dot
        else:
            weight = y[i]
            for k in range(len(halves)):
                product[k] += np.uint32(np.uint32(halves[k]) << 16).view(np.float32) * weight
    return product


@njit("void(Array(f8, 2, 'C', True), b1, i8[::1], i8[::1], f8[::1], f8[:,::1], f4[:,::1])", **_OPTIONS)
def gather(
    lines: Array,
    by_column: bool,
    indices: Integers,
    places: Integers,
    scales: Array,
    double: Array,
    single: Array,
) -> None:
    """Copy the columns ``indices`` to ``places`` in ``double``, and times their ``scales`` in ``single``.

    Both lie in memory as the matrix does.
    """
    if by_column:
        for j in range(len(indices)):
            line, exact, rounded, scale = lines[indices[j]], double[places[j]], single[places[j]], scales[j]
            for k in range(len(line)):
                exact[k], rounded[k] = line[k], line[k] * scale
    else:
        row = np.empty(len(indices))
        for i in range(len(lines)):
            for j in range(len(indices)):  # in a loop of their own, many slow reads are under way at once
                row[j] = lines[i, np.uint64(indices[j])]
            for j in range(len(indices)):
                double[i, np.uint64(places[j])], single[i, np.uint64(places[j])] = row[j], row[j] * scales[j]
