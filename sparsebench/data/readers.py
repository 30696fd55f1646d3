"""Reading a user's data file."""

import bz2
import codecs
import gzip
import lzma
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TextIO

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
        with _open_text(path) as text:
            features, target = load_svmlight_file(
                _Lines(text), n_features=n_features, zero_based="auto" if n_features is None else False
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


class _Lines:
    """Text as the parser wants it: a file that yields lines of bytes."""

    def __init__(self, text: TextIO) -> None:
        self._text = text

    def __iter__(self) -> Iterator[bytes]:
        return (line.encode() for line in self._text)

    def read(self) -> bytes:
        return self._text.read().encode()


def _open_text(path: Path) -> TextIO:
    """Unpacked and decoded by content, since browsers and mirrors unpack files without renaming them."""
    with path.open("rb") as stream:
        start = stream.read(6)
    opener = next((opener for magic, opener in _DECOMPRESSORS.items() if start.startswith(magic)), open)
    with opener(path, "rb") as stream:
        wide = stream.read(2) in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
    # Only comments can hold other than ASCII, so their code page does not matter.
    return opener(path, "rt", encoding="utf-16" if wide else "utf-8-sig", errors="replace")
