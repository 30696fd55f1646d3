"""NumPy's npz and MATLAB's mat files. Sizes are checked before loading, and nothing is unpickled."""

import math
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib import format as npy
from scipy import io, sparse

from sparsebench._core.errors import InputError, option, unknown_name
from sparsebench.data.options import ReadOptions, check_dense, check_width
from sparsebench.data.readers.libsvm import SparseRows
from sparsebench.data.readers.raw_table import RawTable
from sparsebench.linalg.vectors import as_real_array

_Shapes = dict[str, tuple[int, ...]]
_Content = tuple[RawTable | SparseRows, ReadOptions]
"""The data, and the options that remain to be applied, as ``formats.read_file`` returns them."""

_MATRIX_NAMES = ("x", "a", "features", "data")
_TARGET_NAMES = ("y", "b", "target", "labels")
_DENSE_MAT_TYPES = ("double", "single", "logical", "int", "uint")


def read_npz(path: Path, options: ReadOptions, needs_target: bool) -> _Content:
    shapes: _Shapes = {}
    with zipfile.ZipFile(path) as archive:
        for member in (name for name in archive.namelist() if name.endswith(".npy")):
            with archive.open(member) as stream:
                is_version_1 = npy.read_magic(stream) == (1, 0)
                read_header = npy.read_array_header_1_0 if is_version_1 else npy.read_array_header_2_0
                shape, _, dtype = read_header(stream)
            check_dense(math.prod(shape) * max(dtype.itemsize // 8, 1))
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

        return _load(shapes, load, options, needs_target)


def read_mat(path: Path, options: ReadOptions, needs_target: bool) -> _Content:
    shapes: _Shapes = {}
    with path.open("rb") as stream:
        if io.matlab.matfile_version(stream)[0] > 1:
            raise InputError("it is a version 7.3 mat file; save it with -v7")
        for name, shape, mat_type in io.whosmat(stream):
            if mat_type == "sparse":
                check_width(max(shape))
                shapes[name] = shape
            elif mat_type.startswith(_DENSE_MAT_TYPES):
                check_dense(math.prod(shape))
                shapes[name] = shape
        return _load(shapes, lambda key: io.loadmat(stream, variable_names=[key])[key], options, needs_target)


def _load(shapes: _Shapes, load: Callable[[str], Any], options: ReadOptions, needs_target: bool) -> _Content:
    """Load the matrix and the target. A dense matrix becomes a table, with the target as its last column."""
    matrix_name, target_name = _choose_arrays(shapes, options)
    matrix, target = load(matrix_name).T if options.transpose else load(matrix_name), None
    if target_name:
        target = load(target_name)
        target = np.ravel(target.toarray() if sparse.issparse(target) else target)
    options = options.model_copy(update={"target": None, "transpose": False})
    if sparse.issparse(matrix):
        if target is None and needs_target:
            raise InputError("it has a sparse matrix but no target")
        # An empty column 0 makes the features count from 1, as MATLAB's columns do.
        features = sparse.csr_array(sparse.hstack([sparse.csc_array((matrix.shape[0], 1)), matrix]))
        for values in (features.data, [] if target is None else target):
            if not np.isfinite(as_real_array(values, "the file")).all():
                raise InputError("it contains NaN or infinity")
        return SparseRows(features, target, target_name), options
    numbers = as_real_array(matrix, "the matrix")
    rows, width = numbers.shape
    lines = np.arange(1, rows + 1)
    if target is None or not needs_target:
        return RawTable(header=None, numbers=numbers, words={}, lines=lines), options
    words = {width: dict(enumerate(target.astype(str).tolist()))} if target.dtype.kind in "US" else {}
    last_column = np.full(rows, np.nan) if words else as_real_array(target, target_name)
    header = [*(f"x{k + 1}" for k in range(width)), target_name]
    table = RawTable(header, np.column_stack([numbers, last_column]), words, lines)
    return table, options.model_copy(update={"target": str(width + 1)})


def _choose_arrays(shapes: _Shapes, options: ReadOptions) -> tuple[str, str]:
    """Return the names of the matrix and of the target. The second is empty if the file has no vector."""
    listing = f"{', '.join(f'{name} {shape}' for name, shape in shapes.items()) or 'none':.400}"
    if options.target is not None and options.target not in shapes:
        raise InputError(f"{option('target')}: {unknown_name('array', options.target, shapes)}")
    two_dimensional = [name for name, shape in shapes.items() if len(shape) == 2 and name != options.target]
    matrices = [name for name in two_dimensional if name.lower() in _MATRIX_NAMES]
    matrices = matrices or [name for name in two_dimensional if min(shapes[name]) > 1]
    if len(matrices) != 1:
        raise InputError(f"it needs one matrix, or one called X or A; its arrays are: {listing}")
    [matrix] = matrices
    rows = shapes[matrix][1 if options.transpose else 0]
    vectors = [n for n, shape in shapes.items() if n != matrix and max(shape or [0]) == math.prod(shape) > 1]
    named = [options.target] if options.target else [n for n in vectors if n.lower() in _TARGET_NAMES]
    targets = named or [name for name in vectors if max(shapes[name]) == rows] or vectors
    if len(targets) > 1:
        raise InputError(
            f"more than one array could be the target; give {option('target')}. Its arrays are: {listing}"
        )
    if targets and shapes[targets[0]] not in ((rows,), (rows, 1), (1, rows)):
        hint = f"; see {option('transpose')}" if math.prod(shapes[targets[0]]) in shapes[matrix] else ""
        raise InputError(
            f"the target needs one entry for each row of the matrix; its arrays are: {listing}{hint}"
        )
    return matrix, targets[0] if targets else ""
