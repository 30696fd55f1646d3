"""NumPy's npz and MATLAB's mat files. Sizes are checked first, and nothing is unpickled."""

import math
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from scipy import io, sparse

from sparsebench._core.errors import InputError, option, unknown_name
from sparsebench.data.options import check_dense, check_width

Shapes = dict[str, tuple[int, ...]]

_MATRIX_NAMES = ("x", "a", "features", "data")
_TARGET_NAMES = ("y", "b", "target", "labels")
_MAT_NUMBERS = {
    "double",
    "single",
    "logical",
    "sparse",
    *(f"{u}int{bits}" for u in ("", "u") for bits in (8, 16, 32, 64)),
}


def read_npz(path: Path, target: str | None, transpose: bool) -> tuple[Any, Any, str]:
    """The matrix; the target, or None if the file has no vector for it; and the target's name."""
    shapes: Shapes = {}
    with zipfile.ZipFile(path) as archive:
        for member in (name for name in archive.namelist() if name.endswith(".npy")):
            with archive.open(member) as stream:
                wide = np.lib.format.read_magic(stream) != (1, 0)
                shape, _, kind = (
                    np.lib.format.read_array_header_2_0 if wide else np.lib.format.read_array_header_1_0
                )(stream)
            check_dense(math.prod(shape) * max(kind.itemsize // 8, 1))
            shapes[member.removesuffix(".npy")] = shape
    if {"indptr", "format"} <= shapes.keys():
        raise InputError("it is a SciPy sparse matrix with no target; use LIBSVM text or a mat file")
    with path.open("rb") as stream, np.load(stream, allow_pickle=False) as stored:

        def load(name: str) -> Any:
            try:
                return stored[name]
            except ValueError as error:
                raise InputError(
                    f"its array {name!r} is damaged or pickled, and pickles are never loaded ({error})"
                ) from None

        return _pick(shapes, load, target, transpose)


def read_mat(path: Path, target: str | None, transpose: bool) -> tuple[Any, Any, str]:
    shapes: Shapes = {}
    with path.open("rb") as stream:
        if io.matlab.matfile_version(stream)[0] > 1:
            raise InputError("it is a version 7.3 mat file; save it with -v7")
        for name, shape, kind in io.whosmat(stream):
            if kind in _MAT_NUMBERS:
                check_width(max(shape)) if kind == "sparse" else check_dense(math.prod(shape))
                shapes[name] = shape
        return _pick(shapes, lambda name: io.loadmat(stream, variable_names=[name])[name], target, transpose)


def _pick(
    shapes: Shapes, load: Callable[[str], Any], target: str | None, transpose: bool
) -> tuple[Any, Any, str]:
    listing = ", ".join(f"{name} {shape}" for name, shape in shapes.items()) or "none"
    if target is not None and target not in shapes:
        raise InputError(f"{option('target')}: {unknown_name('array', target, shapes)}")
    flat = [name for name, shape in shapes.items() if len(shape) == 2 and name != target]
    matrices = _preferring(flat, _MATRIX_NAMES) or [name for name in flat if min(shapes[name]) > 1]
    if len(matrices) != 1:
        raise InputError(f"it needs one matrix, or one called X or A; its arrays are: {listing:.400}")
    rows = shapes[matrices[0]][transpose]
    others = [
        name
        for name, shape in shapes.items()
        if name != matrices[0] and shape and max(shape) == math.prod(shape) > 1
    ]
    vectors = (
        [target]
        if target
        else _preferring(others, _TARGET_NAMES) or [n for n in others if max(shapes[n]) == rows] or others
    )
    if len(vectors) > 1:
        raise InputError(
            f"more than one array could be the target; give {option('target')}. "
            f"Its arrays are: {listing:.400}"
        )
    if vectors and shapes[vectors[0]] not in ((rows,), (rows, 1), (1, rows)):
        across = math.prod(shapes[vectors[0]]) in shapes[matrices[0]]
        raise InputError(
            f"the target needs one entry for each row of the matrix; its arrays are: {listing:.400}"
            + f"; see {option('transpose')}" * across
        )
    matrix = load(matrices[0]).T if transpose else load(matrices[0])
    if not vectors:
        return matrix, None, ""
    values = load(vectors[0])
    return matrix, np.ravel(values.toarray() if sparse.issparse(values) else values), vectors[0]


def _preferring(names: list[str], usual: tuple[str, ...]) -> list[str]:
    return [name for name in names if name.lower() in usual]
