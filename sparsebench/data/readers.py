"""Reading a user's data file."""

import bz2
import gzip
import lzma
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from sparsebench._errors import InputError
from sparsebench.data.table import Table

MAX_FEATURES = 50_000_000

_DECOMPRESSORS: dict[bytes, Callable[..., Any]] = {
    b"BZh": bz2.open,
    b"\x1f\x8b": gzip.open,
    b"\xfd7zXZ\x00": lzma.open,
}


def read_file(path: Path) -> Table:
    """The features and target in a file, or an ``InputError`` that names the file and the cause."""
    return read_libsvm(path)


def read_libsvm(path: Path, n_features: int | None = None) -> Table:
    """LIBSVM text, plain or compressed. With ``n_features``, indices start at 1; else at 0 if 0 occurs."""
    from sklearn.datasets import load_svmlight_file

    try:
        with _open(path) as stream:
            features, target = load_svmlight_file(
                stream, n_features=n_features, zero_based="auto" if n_features is None else False
            )
    except (OSError, ValueError, EOFError, OverflowError, lzma.LZMAError, zlib.error) as error:
        raise InputError(f"{path} is not readable as LIBSVM text: {error!s:.200}") from None
    if not features.nnz:
        raise InputError(f"{path} holds no features")
    if features.shape[1] > MAX_FEATURES:
        raise InputError(f"{path} has {features.shape[1]:,} features; the limit is {MAX_FEATURES:,}")
    if not (np.isfinite(features.data).all() and np.isfinite(target).all()):
        raise InputError(f"{path} contains NaN or infinity")
    return Table.of(features, target)


def _open(path: Path) -> Any:
    # By content, since browsers and mirrors unpack files without renaming them.
    with path.open("rb") as stream:
        start = stream.read(6)
    return next((opener for magic, opener in _DECOMPRESSORS.items() if start.startswith(magic)), open)(
        path, "rb"
    )
