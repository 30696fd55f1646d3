"""Reading a user's data file, whose format is told from its content."""

import lzma
import zipfile
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree.ElementTree import ParseError

import numpy as np
from scipy import sparse
from scipy.io.matlab import MatReadError

from sparsebench._core.errors import InputError, Unavailable, option
from sparsebench.data.encoding.targets import Data, data_from, features_from
from sparsebench.data.notes import Notes, listing
from sparsebench.data.options import ReadOptions, check_unpacked
from sparsebench.data.readers.arff import looks_like_arff, read_arff
from sparsebench.data.readers.arrays import read_mat, read_npz
from sparsebench.data.readers.delimited import DelimitedRows, find_delimiter
from sparsebench.data.readers.frames import read_parquet
from sparsebench.data.readers.grid import Grid, read_grid
from sparsebench.data.readers.libsvm import looks_like_libsvm, parse_libsvm
from sparsebench.data.readers.text import FALLBACK_ENCODING, TextFile
from sparsebench.data.readers.transposed import sample_key, sample_names, transposed, with_labels
from sparsebench.data.readers.workbook import workbook_rows
from sparsebench.data.table import Feature, Features, Table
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
_UNLIKELY = 0.01


class _Indexed(NamedTuple):
    """A sparse matrix whose columns are known by their numbers alone."""

    features: sparse.csr_array
    labels: Any
    target: str


def read_data(path: Path, options: ReadOptions | None = None, aside: Mapping[str, str] | None = None) -> Data:
    """The features and target in a file, or an ``InputError`` that names the file and the cause.

    ``aside`` names columns that are neither, each by the option that asks for it.
    """
    options, notes = options or ReadOptions(), Notes()
    with _blaming(path):
        content, target = _parse(path, options, notes, lone_matrix=options.labels is not None)
        if not isinstance(content, Grid):
            if aside:
                raise InputError(
                    f"{option(next(iter(aside)))} applies to tables, and this is a sparse matrix"
                )
            return _sparse_data(content, options, notes)
    if options.labels is None:
        options = options.model_copy(update={"target": target})
    else:
        with _blaming(options.labels):
            content, options = with_labels(
                content, _read_labels(options.labels, options, content), options, notes
            )
    with _blaming(path):
        return data_from(content, options, notes, aside or {})


def read_features(
    path: Path, options: ReadOptions, training: Data, wanted: Sequence[Feature], notes: Notes | None = None
) -> Features:
    """The features ``wanted`` from a second file of the same kind, with NaN for missing cells."""
    notes = notes or Notes()
    with _blaming(path):
        alone = options.model_copy(update={"target": None, "labels": None})
        content, _ = _parse(path, alone, Notes(), lone_matrix=True)
        if isinstance(content, Grid) != (training.coding is not None):
            raise InputError("of this file and the fitted one, one is a table and the other a sparse matrix")
        if isinstance(content, Grid):
            return features_from(content, training, wanted, notes)
        _compare_indices(content.features, training, notes)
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
        raise (Unavailable if isinstance(error, Unavailable) else InputError)(f"{path}: {error}") from None
    except _DAMAGE as error:
        raise InputError(
            f"{path} is not readable: {getattr(error, 'strerror', None) or error!s:.200}"
        ) from None


def _parse(
    path: Path, options: ReadOptions, notes: Notes, lone_matrix: bool = False
) -> tuple[Grid | _Indexed, str | None]:
    """The content, with a sample in each row, and the column that is the target if that is known."""
    with path.open("rb") as stream:
        start = stream.read(6)
    if start.startswith(_OLD_EXCEL):
        raise InputError("it is an old xls workbook, or has a password; save it as xlsx or CSV")
    if options.transpose and options.labels is not None and options.header is None:
        options = options.model_copy(update={"header": True})  # the samples' names, which may be numbers
    content: Grid | _Indexed
    if start == b"MATLAB" and path.suffix.lower() == ".mat":
        return _from_arrays(*read_mat(path, options.target, options.transpose), lone_matrix)
    if start.startswith(b"PK\x03\x04"):
        with zipfile.ZipFile(path) as archive:
            check_unpacked(sum(member.file_size for member in archive.infolist()), path.stat().st_size)
            members = archive.namelist()
        if any(name.endswith(".npy") for name in members):
            return _from_arrays(*read_npz(path, options.target, options.transpose), lone_matrix)
        if "[Content_Types].xml" not in members:
            raise InputError("it is a zip archive, but no xlsx or npz file; unpack it first")
        content = read_grid(workbook_rows(path, options.sheet, notes), options, notes, delimiter=None)
    elif start.startswith(b"PAR1") and not start[4:].decode("latin-1").isprintable():
        content = read_parquet(path)
    else:
        content = _parse_text(TextFile.examine(path, options.encoding), options, notes)
    if isinstance(content, Grid) and options.transpose:
        content = transposed(content, notes)
    return content, options.target


def _parse_text(file: TextFile, options: ReadOptions, notes: Notes) -> Grid | _Indexed:
    lines = file.sample()
    is_arff = options.format is None and looks_like_arff(lines)
    if options.format == "libsvm" or (options.format is None and not is_arff and looks_like_libsvm(lines)):
        if options.transpose or options.target not in (None, "label"):
            raise InputError(
                f"{option('transpose' if options.transpose else 'target')} applies to tables; "
                "in LIBSVM text each line starts with its label"
            )
        return _Indexed(*parse_libsvm(file), "label")
    if file.encoding == FALLBACK_ENCODING and options.encoding is None:
        notes.add(f"it is not UTF-8: read its text as Western European (cp1252); see {option('encoding')}")
    if is_arff:
        return read_arff(file)
    delimiter = options.delimiter or find_delimiter(lines)
    with file.open() as text:
        rows = DelimitedRows(text, delimiter)
        return read_grid(rows, options, notes, delimiter=delimiter, rest=rows.rest)


def _read_labels(path: Path, options: ReadOptions, samples: Grid) -> Grid:
    """The labels' own layout is found anew, since it is seldom the table's."""
    reading = ReadOptions(encoding=options.encoding)
    labels, _ = _parse(path, reading, Notes())
    if isinstance(labels, Grid) and sample_names(samples) & set(map(sample_key, labels.names or ())):
        labels, _ = _parse(path, reading.model_copy(update={"header": False}), Notes())
    if not isinstance(labels, Grid):
        raise InputError(f"{option('labels')} takes a table, and this is a sparse matrix")
    return labels


def _sparse_data(content: _Indexed, options: ReadOptions, notes: Notes) -> Data:
    for key in ("ignore", "categorical", "numeric", "missing", "labels"):
        if getattr(options, key):
            raise InputError(f"{option(key)} applies to tables, and this is a sparse matrix")
    used = np.unique(content.features.indices).astype(np.intp)
    if not used.size:
        raise InputError("it holds no features")
    table = Table.of(_only(content.features, used), content.labels)
    return Data(table, [Feature(str(k)) for k in used.tolist()], content.target, None, notes.everything)


def _compare_indices(features: sparse.csr_array, training: Data, notes: Notes) -> None:
    """LIBSVM text does not say whether it counts from 0 or from 1, but the indices in use may show it."""
    known = np.array([int(feature.column) for feature in training.features])
    used = np.unique(features.indices)
    if not used.size:
        return
    shifted = used[0] == 0 < known[0]
    if known[0] == 0 < used[0]:
        share = float((training.table.features[:, [0]] != 0).sum()) / training.table.shape[0]
        shifted = used[-1] == known[-1] + 1 or (1 - share) ** features.shape[0] < _UNLIKELY
    if shifted:
        notes.warn(
            f"its indices run from {used[0]} to {used[-1]}, and the fitted file's from {known[0]} to "
            f"{known[-1]}: only one has index 0. If their bases differ, the predictions are wrong"
        )
    elif unseen := [str(index) for index in np.setdiff1d(used, known)]:
        notes.warn(f"it has indices that the fit never saw, which count for nothing: {listing(unseen, 5)}")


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
