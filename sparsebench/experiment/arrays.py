"""Writing a trial's data and solution to a file for NumPy or MATLAB."""

from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from sparsebench._core.files import user_output
from sparsebench.linalg import Vector
from sparsebench.problems import Instance

_MAX_DENSE_ENTRIES = 25_000_000


def save_trial(file: Path, instance: Instance, x: Vector | None) -> str:
    """Write those of A, b, x, truth and offset that exist, and return a note on A or ""."""
    for_matlab = file.suffix.lower() == ".mat"
    matrix, note = _matrix(instance, for_matlab)
    vectors = {"b": instance.loss.b, "x": x, "truth": instance.truth}
    vectors["offset"] = getattr(instance.loss, "offset", None)
    arrays: dict[str, Any] = matrix | {name: vector for name, vector in vectors.items() if vector is not None}
    with user_output(file) as target, target.open("wb") as stream:
        if for_matlab:
            from scipy.io import savemat

            savemat(stream, arrays, oned_as="column")
        else:
            np.savez(stream, **arrays)
    return note


def _matrix(instance: Instance, for_matlab: bool) -> tuple[dict[str, Any], str]:
    """Return the arrays that represent A in the file, and a note if A is too large to be dense."""
    loss = instance.loss
    if isinstance(loss.A, np.ndarray) or (sparse.issparse(loss.A) and for_matlab):
        return {"A": loss.A}, ""
    if loss.m * loss.n <= _MAX_DENSE_ENTRIES:
        return {"A": loss.operator.dense()}, ""
    if not sparse.issparse(loss.A):
        return {}, f"A is left out: it is matrix-free, and {loss.m} x {loss.n} is too large to write out"
    by_column = sparse.csc_array(loss.A)
    parts = {name: getattr(by_column, name) for name in ("data", "indices", "indptr", "shape")}
    return parts | {"format": b"csc"}, "A is large and sparse: scipy.sparse.load_npz reads it from there"
