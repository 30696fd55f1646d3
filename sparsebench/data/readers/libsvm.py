"""LIBSVM text, in which each line is ``label index:value ...``."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple, TextIO

import numpy as np
from scipy import sparse

from sparsebench._core.errors import InputError
from sparsebench.data.options import MAX_FEATURES, check_width
from sparsebench.data.readers.text import TextFile

# A row that starts with a date and a time, as 2024-01-31 10:30 does, is no label with a feature.
_START = re.compile(r"\s*(?!\d+[-/.]\w+[-/.]\d)(\d+(,\d+)+|[^\s,;]+)\s+(qid:\S+\s+)?-?\d+:[^\s,;:]+(\s|$)")
_SEVERAL_LABELS = re.compile(r"\s*\d+(,\d+)+(\s|$)")
_NOT_FINITE = re.compile(r"nan|inf|e\+?(3[1-9]\d|30[89]|[4-9]\d\d|\d{4})", re.IGNORECASE)


class SparseRows(NamedTuple):
    """The content of a file that holds a sparse matrix. Column j of ``features`` is the file's index j."""

    features: sparse.csr_array
    target: Any
    target_name: str


def looks_like_libsvm(lines: list[str]) -> bool:
    with_features = [line for line in lines if len(line.split(None, 2)) > 1]
    return 2 * sum(bool(_START.match(line)) for line in with_features) >= max(len(with_features), 1)


def read_libsvm(file: TextFile) -> SparseRows:
    from sklearn.datasets import load_svmlight_file

    with file.open() as text:
        lines = _CountingByteStream(text)
        try:
            features, labels = load_svmlight_file(lines, zero_based=True)
        except OverflowError:
            raise InputError(
                f"line {lines.number}: an index is too large; the limit is {MAX_FEATURES:,}"
            ) from None
        except ValueError as error:
            if _SEVERAL_LABELS.match(lines.last):
                raise InputError(f"line {lines.number}: it has several labels, and a fit takes one") from None
            cause = f"it is not `label index:value ...` with rising indices ({error!s:.120})"
            raise InputError(f"line {lines.number}: {cause}") from None
    check_width(features.shape[1] - 1)
    if not (np.isfinite(features.data).all() and np.isfinite(labels).all()):
        with file.open() as text:
            suspects = (k for k, line in enumerate(text, 1) if _NOT_FINITE.search(line.partition("#")[0]))
            number = next(suspects, "?")
        raise InputError(f"line {number}: it contains NaN or infinity")
    return SparseRows(sparse.csr_array(features), labels, "label")


class _CountingByteStream:
    """Presents a text as the binary file that scikit-learn's parser needs, and counts the lines read."""

    def __init__(self, text: TextIO) -> None:
        self._text, self.number, self.last = text, 0, ""

    def __iter__(self) -> Iterator[bytes]:
        for line in self._text:
            self.number, self.last = self.number + 1, line
            yield line.encode()

    def read(self) -> bytes:
        return self._text.read().encode()
