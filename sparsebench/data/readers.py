"""Reading a user's data file, whose format is told from its content."""

import lzma
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree.ElementTree import ParseError

import numpy as np
from scipy import sparse
from scipy.io.matlab import MatReadError

from sparsebench._errors import InputError, option
from sparsebench.data.arrays import read_mat, read_npz
from sparsebench.data.columns import data_from, features_from
from sparsebench.data.delimited import delimited_rows, find_delimiter
from sparsebench.data.grid import Grid, read_grid
from sparsebench.data.libsvm import looks_like_libsvm, parse_libsvm
from sparsebench.data.options import ReadOptions, check_unpacked
from sparsebench.data.table import Data, Feature, Features, Table
from sparsebench.data.text import FALLBACK_ENCODING, TextFile
from sparsebench.data.workbook import workbook_rows
from sparsebench.linalg import Indices
from sparsebench.linalg.vectors import as_real_array

_DAMAGE = (
    OSError,
    EOFError,
    KeyError,
    ValueError,
    ParseError,
    MatReadError,
    lzma.LZMAError,
    zlib.error,
    zipfile.BadZipFile,
)
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


class _Indexed(NamedTuple):
    """A sparse matrix whose columns are known by their numbers alone."""

    features: sparse.csr_array
    labels: Any
    target: str


def read_data(path: Path, options: ReadOptions | None = None) -> Data:
    """The features and target in a file, or an ``InputError`` that names the file and the cause."""
    options, notes = options or ReadOptions(), list[str]()
    with _blaming(path):
        content, target = _parse(path, options, notes)
        if isinstance(content, Grid):
            return data_from(content, options.model_copy(update={"target": target}), notes)
        if options.ignore or options.categorical:
            raise InputError(
                f"{option('ignore')} and {option('categorical')} apply to tables, and this is a sparse matrix"
            )
        used = np.unique(content.features.indices).astype(np.intp)
        if not used.size:
            raise InputError("it holds no features")
        features = [Feature(str(index)) for index in used.tolist()]
        return Data(
            Table.of(_only(content.features, used), content.labels), features, content.target, None, notes
        )


def read_features(path: Path, options: ReadOptions, training: Data, wanted: Sequence[Feature]) -> Features:
    """The features ``wanted`` from a second file of the same kind, with NaN for missing cells."""
    with _blaming(path):
        content, _ = _parse(path, options.model_copy(update={"target": None}), [], lone_matrix=True)
        if isinstance(content, Grid) != bool(training.layout):
            raise InputError("of this file and the fitted one, one is a table and the other a sparse matrix")
        if isinstance(content, Grid):
            return features_from(content, training, wanted)
        return sparse.csc_array(
            _only(content.features, np.array([int(f.column) for f in wanted], dtype=np.intp))
        )


def read_libsvm(path: Path, n_features: int) -> Table:
    """A published LIBSVM file, with indices from 1 to ``n_features``."""
    with _blaming(path):
        features, labels = parse_libsvm(TextFile.examine(path))
        if features.shape[1] > n_features + 1 or not features.indices.all():
            raise InputError(f"its indices are not all from 1 to {n_features:,}")
        features.resize(features.shape[0], n_features + 1)
        return Table.of(features[:, 1:], labels)


@contextmanager
def _blaming(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except _DAMAGE as error:
        raise InputError(
            f"{path} is not readable: {getattr(error, 'strerror', None) or error!s:.200}"
        ) from None


def _parse(
    path: Path, options: ReadOptions, notes: list[str], lone_matrix: bool = False
) -> tuple[Grid | _Indexed, str | None]:
    """The content, and the column that is the target if that is known."""
    with path.open("rb") as stream:
        start = stream.read(6)
    if start.startswith(_OLD_EXCEL):
        raise InputError("it is an old xls workbook, or has a password; save it as xlsx or CSV")
    if start == b"MATLAB" and path.suffix.lower() == ".mat":
        return _from_arrays(*read_mat(path, options.target), lone_matrix)
    if start.startswith(b"PK\x03\x04"):
        with zipfile.ZipFile(path) as archive:
            check_unpacked(sum(member.file_size for member in archive.infolist()), path.stat().st_size)
            members = archive.namelist()
        if any(name.endswith(".npy") for name in members):
            return _from_arrays(*read_npz(path, options.target), lone_matrix)
        if "[Content_Types].xml" not in members:
            raise InputError("it is a zip archive, but no xlsx or npz file; unpack it first")
        return read_grid(
            workbook_rows(path, options.sheet, notes), options, notes, delimiter=None
        ), options.target
    file = TextFile.examine(path, options.encoding)
    lines = file.sample()
    if options.format == "libsvm" or (options.format is None and looks_like_libsvm(lines)):
        if options.target not in (None, "label"):
            raise InputError(
                f"{option('target')} applies to tables; in LIBSVM text each line starts with its label"
            )
        return _Indexed(*parse_libsvm(file), "label"), None
    if file.encoding == FALLBACK_ENCODING and options.encoding is None:
        notes.append(f"it is not UTF-8: read its text as Western European (cp1252); see {option('encoding')}")
    delimiter = options.delimiter or find_delimiter(lines)
    return read_grid(delimited_rows(file, delimiter), options, notes, delimiter=delimiter), options.target


def _from_arrays(
    matrix: Any, labels: Any, name: str, lone_matrix: bool
) -> tuple[Grid | _Indexed, str | None]:
    if sparse.issparse(matrix):
        if labels is None and not lone_matrix:
            raise InputError("it has a sparse matrix but no target")
        features = sparse.csr_array(sparse.hstack([sparse.csc_array((matrix.shape[0], 1)), matrix]))  # from 1
        for values in (features.data, [] if labels is None else labels):
            if not np.isfinite(as_real_array(values, "the file")).all():
                raise InputError("it contains NaN or infinity")
        return _Indexed(features, labels, name), None
    numbers = as_real_array(matrix, "the matrix")
    rows, width = numbers.shape
    lines = np.arange(1, rows + 1)
    if labels is None or lone_matrix:
        return Grid(None, numbers, {}, lines), None
    words = {width: dict(enumerate(labels.astype(str).tolist()))} if labels.dtype.kind in "US" else {}
    numbers = np.column_stack([numbers, np.full(rows, np.nan) if words else as_real_array(labels, name)])
    return Grid([*(f"x{k + 1}" for k in range(width)), name], numbers, words, lines), str(width + 1)


def _only(features: sparse.csr_array, columns: Indices) -> sparse.csr_array:
    """Those columns, which rise and may lie beyond the last; with no array as long as the matrix is wide."""
    entries = features.tocoo()
    kept = np.isin(entries.col, columns, kind="sort")
    places = (entries.row[kept], np.searchsorted(columns, entries.col[kept]))
    return sparse.csr_array((entries.data[kept], places), shape=(features.shape[0], columns.size))
