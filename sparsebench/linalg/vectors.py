"""Checks and thresholding for vectors."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sparsebench._core.errors import InputError

Vector = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]
Array = NDArray[Any]
"""An x, b or Ax as the user sees it: real or complex, and a vector or a column for each channel."""


def refuse_masked(values: Any, name: str) -> None:
    """NumPy would drop the mask, and the hidden values would be fitted."""
    if hasattr(values, "_mask") and isinstance(values, np.ma.MaskedArray) and np.ma.is_masked(values):
        raise InputError(f"{name} has {np.ma.count_masked(values)} masked entries; leave out their rows")


def as_numbers(values: Any, name: str) -> Array:
    """``values`` in double precision, real or complex, without a copy where they already are."""
    refuse_masked(values, name)
    try:
        array = np.asarray(values)
        return array.astype(np.complex128 if array.dtype.kind == "c" else np.float64, copy=False)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must hold numbers: {error}") from None


def as_real_array(values: Any, name: str) -> NDArray[np.float64]:
    array = as_numbers(values, name)
    if array.dtype.kind == "c":
        raise InputError(f"{name} is complex, but must be real")
    return array


def require_finite(array: NDArray[np.float64], name: str) -> None:
    # A finite sum clears the array without a mask as large as the array.
    with np.errstate(over="ignore", invalid="ignore"):
        if np.isfinite(array.sum()):
            return
    for cause, test in (("NaN", np.isnan), ("infinity", np.isinf)):
        if count := np.count_nonzero(test(array)):
            raise InputError(f"{name} contains {cause} ({count} of its entries)")


def as_vector(values: Any, name: str, length: int, unit: str) -> Vector:
    """A finite, contiguous vector with one entry for each of A's ``length`` rows or columns (``unit``)."""
    array = as_real_array(values, name)
    if array.ndim == 2 and array.shape[1] == 1:
        array = array[:, 0]
    if array.shape != (length,):
        raise InputError(f"{name} has shape {array.shape}, but A has {length} {unit}")
    require_finite(array, name)
    return np.ascontiguousarray(array)


def as_like(values: Any, name: str, like: Array) -> Array:
    """``values`` with the shape and type of ``like``. A vector may come as a column."""
    array = as_numbers(values, name) if like.dtype.kind == "c" else as_real_array(values, name)
    if array.shape != like.shape and (like.ndim > 1 or array.shape != (*like.shape, 1)):
        raise InputError(f"{name} has shape {array.shape}, not {like.shape}")
    return array.reshape(like.shape).astype(like.dtype, copy=False)


def inner(first: Array, second: Array) -> float:
    """The real inner product of two arrays of one shape."""
    return float(np.vdot(first, second).real)


def scale_rows(factors: float | Vector, array: Array) -> Array:
    return factors * array if array.ndim == 1 else (factors * array.T).T


def row_lengths(x: Array) -> Vector:
    """The magnitude of each entry of a vector, or the Euclidean length of each row of a matrix."""
    return np.abs(x) if x.ndim < 2 else np.hypot.reduce(np.abs(x), axis=1)


def on_row_lengths(change: Callable[[Vector], Vector], x: Array) -> Array:
    """x with the lengths of its rows changed, and their directions kept."""
    lengths = row_lengths(x)
    return scale_rows(change(lengths) / np.where(lengths > 0, lengths, 1.0), x) + 0.0


def is_real_vector(x: Array) -> bool:
    return x.ndim < 2 and x.dtype.kind != "c"


def scatter(values: Vector, indices: Indices, length: int) -> Vector:
    """The vector that holds ``values`` at ``indices`` and zero elsewhere."""
    full = np.zeros(length)
    full[indices] = values
    return full


def scatter_rows(rows: Array, indices: Indices, length: int) -> Array:
    """As ``scatter``, for an array of any type and width."""
    full = np.zeros((length, *rows.shape[1:]), np.result_type(rows, float))
    full[indices] = rows
    return full


def largest(values: Vector, count: int) -> Indices:
    """The positions of the ``count`` largest magnitudes, in increasing order of position."""
    if count >= values.size:
        return np.arange(values.size)
    if count <= 0:
        return np.arange(0)
    chosen = np.abs(values).argpartition(-count)[-count:]
    chosen.sort()
    return chosen


def keep_largest(values: Vector, count: int) -> Vector:
    kept = largest(values, count)
    return scatter(values[kept], kept, values.size)


def soft_threshold(values: Vector, threshold: float | Vector) -> Vector:
    return np.sign(values) * np.maximum(np.abs(values) - threshold, 0.0)


def same_support(first: Vector, second: Vector) -> bool:
    return (first != 0).tobytes() == (second != 0).tobytes()


def significant(values: Vector) -> Mask:
    """Which entries exceed 1e-8 times the largest magnitude: the PMMSN paper's approximate support."""
    magnitudes = np.abs(values)
    return magnitudes > 1e-8 * magnitudes.max()
