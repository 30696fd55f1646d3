"""Checks and thresholding for vectors."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from sparsebench._core.errors import InputError

Vector = NDArray[np.float64]
Indices = NDArray[np.intp]


def refuse_masked(values: Any, name: str) -> None:
    """NumPy would drop the mask, and the hidden values would be fitted."""
    if hasattr(values, "_mask") and isinstance(values, np.ma.MaskedArray) and np.ma.is_masked(values):
        raise InputError(f"{name} has {np.ma.count_masked(values)} masked entries; leave out their rows")


def as_real_array(values: Any, name: str) -> NDArray[np.float64]:
    """``values`` in double precision, without a copy where they already are."""
    refuse_masked(values, name)
    try:
        array = np.asarray(values)
        if array.dtype.kind != "c":
            return array.astype(np.float64, copy=False)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must hold numbers: {error}") from None
    raise InputError(f"{name} is complex; stack its real and imaginary parts")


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


def scatter(values: Vector, indices: Indices, length: int) -> Vector:
    """The vector that holds ``values`` at ``indices`` and zero elsewhere."""
    full = np.zeros(length)
    full[indices] = values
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


def significant(values: Vector) -> NDArray[np.bool_]:
    """Which entries exceed 1e-8 times the largest magnitude: the PMMSN paper's approximate support."""
    magnitudes = np.abs(values)
    return magnitudes > 1e-8 * magnitudes.max()
