"""Products with some of a dense A's columns, taken where they lie, and with a symmetric matrix."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from sparsebench.linalg.kernels.jit import njit

Array = NDArray[np.floating]
Integers = NDArray[np.int64]

_OPTIONS: dict[str, Any] = {"cache": True, "fastmath": {"contract", "reassoc", "nsz"}}
_COLUMNS, _VECTOR = "Array(f8, 2, 'C', True)", "Array(f8, 1, 'C', True)"


@njit(f"i8[::1](f4[::1], f4[:,::1], f8[::1], f8, f8, {_VECTOR})", **_OPTIONS)
def reaching(
    weights: Array, products: Array, lengths: Array, error: float, level: float, x: Array
) -> Integers:
    """Return where x is not zero, or |weights·products| + error·lengths reaches ``level``."""
    estimate = np.zeros(len(x), np.float32)
    for i in range(len(weights)):
        weight, row = weights[i], products[i]
        for j in range(len(x)):
            estimate[j] += weight * row[j]
    found, count = np.empty(len(x), np.int64), 0
    for j in range(len(x)):
        found[count] = j  # The next one overwrites it unless it counts, which spares a branch.
        count += (abs(estimate[j]) + error * lengths[j] >= level) | (x[j] != 0)
    return found[:count]


@njit(f"i8[::1](i8[::1], u2[:,::1], f4[::1], f8[::1], f8, f8, {_VECTOR})", **_OPTIONS)
def still_reaching(
    indices: Integers,
    copy: NDArray[np.uint16],
    h: Array,
    lengths: Array,
    error: float,
    level: float,
    x: Array,
) -> Integers:
    """As ``reaching``, among ``indices``, from the products of h with the 16-bit ``copy`` of the columns."""
    found, count = np.empty(len(indices), np.int64), 0
    for j in indices:
        column, dot = copy[j], np.float32(0)
        for k in range(0 if x[j] else len(h)):
            dot += np.uint32(np.uint32(column[k]) << 16).view(np.float32) * h[k]
        found[count] = j
        count += (abs(dot) + error * lengths[j] >= level) | (x[j] != 0)
    return found[:count]


@njit(f"f8[::1]({_COLUMNS}, i8[::1], {_VECTOR})", **_OPTIONS)
def correlations(columns: Array, indices: Integers, h: Array) -> Array:
    """Return the entries of Aᵀh at ``indices``."""
    products = np.empty(len(indices))
    for i in range(len(indices)):
        column, dot = columns[indices[i]], 0.0
        for k in range(len(h)):
            dot += column[k] * h[k]
        products[i] = dot
    return products


@njit(f"f8[::1]({_COLUMNS}, i8[::1], {_VECTOR})", **_OPTIONS)
def combination(columns: Array, indices: Integers, values: Array) -> Array:
    """Return Ax for the x that has ``values`` at ``indices``, and zero elsewhere."""
    image = np.zeros(columns.shape[1])
    for i in range(len(indices)):
        column, value = columns[indices[i]], values[i]
        for k in range(len(image) if value else 0):
            image[k] += value * column[k]
    return image


@njit(f"f8[::1]({_VECTOR}, {_VECTOR})", **_OPTIONS)
def symmetric_product(triangle: Array, v: Array) -> Array:
    """Return Mv, from the rows of M's lower triangle end to end. Each entry is read once."""
    product, start, ragged = np.zeros(len(v)), 0, len(v) % 4
    for i in range(0, len(v) - ragged, 4):  # Four rows share each pass over v and the product.
        a, b = triangle[start:], triangle[start + i + 1 :]
        c, d = triangle[start + 2 * i + 3 :], triangle[start + 3 * i + 6 :]
        va, vb, vc, vd = v[i], v[i + 1], v[i + 2], v[i + 3]
        sa = sb = sc = sd = 0.0
        for k in range(i):
            p, q, r, s, entry = a[k], b[k], c[k], d[k], v[k]
            sa, sb, sc, sd = sa + p * entry, sb + q * entry, sc + r * entry, sd + s * entry
            product[k] += p * va + q * vb + r * vc + s * vd
        product[i] = sa + a[i] * va + b[i] * vb + c[i] * vc + d[i] * vd
        product[i + 1] = sb + b[i] * va + b[i + 1] * vb + c[i + 1] * vc + d[i + 1] * vd
        product[i + 2] = sc + c[i] * va + c[i + 1] * vb + c[i + 2] * vc + d[i + 2] * vd
        product[i + 3] = sd + d[i] * va + d[i + 1] * vb + d[i + 2] * vc + d[i + 3] * vd
        start += 4 * i + 10
    for i in range(len(v) - ragged, len(v)):
        row, total = triangle[start:], 0.0
        for k in range(i):
            total += row[k] * v[k]
            product[k] += row[k] * v[i]
        product[i], start = total + row[i] * v[i], start + i + 1
    return product
