"""A copy of a dense matrix in 16 bits an entry, the upper half of single precision, and products with it.

Each kernel takes the matrix as it lies in memory: ``lines`` are its columns if ``by_column``, else its rows.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from sparsebench.linalg.kernels.jit import njit

Array = NDArray[np.floating]
Integers = NDArray[np.int64]
Halves = NDArray[np.uint16]

_OPTIONS: dict[str, Any] = {"cache": True, "fastmath": {"contract", "reassoc", "nsz"}}
_BAND = 64
"""Rows that are gathered from together, which keeps many slow reads under way at once."""


@njit(inner=True, **_OPTIONS)
def _narrow(entry: float) -> np.uint16:
    return np.uint16(np.float32(entry).view(np.uint32) >> 16)


@njit("void(Array(f8, 2, 'C', True), b1, Array(f8, 1, 'C', True), u2[:,::1], f8[::1], f8[::1])", **_OPTIONS)
def survey(lines: Array, by_column: bool, y: Array, copy: Halves, squares: Array, product: Array) -> None:
    """Fill ``copy``, add the columns' squared lengths to ``squares``, and Aᵀy to ``product``."""
    count, length = lines.shape
    for i in range(count):
        line, halves = lines[i], copy[i]
        if by_column:
            square = dot = 0.0
            for k in range(length):
                square, dot = square + line[k] * line[k], dot + line[k] * y[k]
                halves[k] = _narrow(line[k])
            squares[i], product[i] = squares[i] + square, product[i] + dot
            continue
        if i >= count - count % 4:
            for k in range(length):
                squares[k] += line[k] * line[k]
                product[k] += line[k] * y[i]
        elif i % 4 == 0:  # four rows to a pass, since the sums outgrow the nearest cache
            b, c, d = lines[i + 1], lines[i + 2], lines[i + 3]
            ya, yb, yc, yd = y[i], y[i + 1], y[i + 2], y[i + 3]
            for k in range(length):
                p, q, r, s = line[k], b[k], c[k], d[k]
                squares[k] += p * p + q * q + r * r + s * s
                product[k] += p * ya + q * yb + r * yc + s * yd
        for k in range(length):
            halves[k] = _narrow(line[k])


@njit(inner=True, **_OPTIONS)
def _widen(half: np.uint16) -> np.float32:
    return np.uint32(np.uint32(half) << 16).view(np.float32)


@njit("f4[::1](u2[:,::1], b1, f4[::1])", **_OPTIONS)
def transposed_product(copy: Halves, by_column: bool, y: Array) -> Array:
    """Aᵀy, to two or three digits."""
    count, length = copy.shape
    product = np.zeros(count if by_column else length, np.float32)
    if by_column:
        for i in range(count):
            dot = np.float32(0)
            for k in range(length):
                dot += _widen(copy[i, k]) * y[k]
            product[i] = dot
        return product
    for i in range(0, count - 3, 4):  # four rows to a pass, since the sums outgrow the nearest cache
        a, b, c, d = copy[i], copy[i + 1], copy[i + 2], copy[i + 3]
        ya, yb, yc, yd = y[i], y[i + 1], y[i + 2], y[i + 3]
        for k in range(length):
            product[k] += _widen(a[k]) * ya + _widen(b[k]) * yb + _widen(c[k]) * yc + _widen(d[k]) * yd
    for i in range(count - count % 4, count):
        for k in range(length):
            product[k] += _widen(copy[i, k]) * y[i]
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
    """Copy the columns ``indices`` to the rows ``places`` of ``double`` and, scaled, of ``single``."""
    if by_column:
        for j in range(len(indices)):
            line, exact, rounded, scale = lines[indices[j]], double[places[j]], single[places[j]], scales[j]
            for k in range(len(line)):
                exact[k], rounded[k] = line[k], line[k] * scale
        return
    for first in range(0, len(lines), _BAND):
        for j in range(len(indices)):
            column, place, scale = np.uint64(indices[j]), np.uint64(places[j]), scales[j]
            for i in range(first, min(first + _BAND, len(lines))):
                entry = lines[i, column]
                double[place, i], single[place, i] = entry, entry * scale
