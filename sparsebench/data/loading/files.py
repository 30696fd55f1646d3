"""Loading a user's file for a fit, and a second file for predictions."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from sparsebench._core.errors import InputError, option
from sparsebench.data.encoding.column import columns_of, find_column
from sparsebench.data.loading.amounts import parse_amounts
from sparsebench.data.loading.labels import header_names_samples, join_labels
from sparsebench.data.loading.matrices import load_sparse, load_sparse_features
from sparsebench.data.loading.tables import LoadedFile, load_table, load_table_features, match_columns
from sparsebench.data.loading.transposed import transpose
from sparsebench.data.notes import Notes
from sparsebench.data.options import ReadOptions
from sparsebench.data.parsing.cells import Cell
from sparsebench.data.readers.formats import errors_naming, read_file
from sparsebench.data.readers.libsvm import SparseRows
from sparsebench.data.readers.raw_table import RawTable
from sparsebench.data.table import Feature, Features
from sparsebench.linalg import Vector


def load_file(
    path: Path, options: ReadOptions | None = None, extra_columns: Mapping[str, str] | None = None
) -> LoadedFile:
    """Return the features and the target in a file, or raise an ``InputError`` that names file and cause.

    ``extra_columns`` asks for columns that are neither features nor the target. It maps an option to the
    column that the user gave it, as in ``{"weights": "count"}``.
    """
    options, notes, extra_columns = options or ReadOptions(), Notes(), extra_columns or {}
    if options.transpose and options.labels is not None and options.header is None:
        # The header holds the samples' names, even if they are numbers.
        options = options.model_copy(update={"header": True})
    with errors_naming(path):
        content, target = _read(path, options, notes, needs_target=options.labels is None)
        if isinstance(content, SparseRows):
            return load_sparse(content, options, notes, extra_columns)
    if options.labels is None:
        options = options.model_copy(update={"target": target})
    else:
        with errors_naming(options.labels):
            labels = _read_labels(options.labels, options.encoding, content)
            content, options = join_labels(content, labels, options, notes)
    with errors_naming(path):
        return load_table(content, options, notes, extra_columns)


def load_features(
    path: Path,
    options: ReadOptions,
    fitted: LoadedFile,
    wanted: Sequence[Feature],
    notes: Notes | None = None,
) -> Features:
    """Return the ``wanted`` features from a second file like the ``fitted`` one, with NaN for gaps."""
    notes = notes or Notes()
    with errors_naming(path):
        content = _read_second(path, options)
        if isinstance(content, RawTable) != (fitted.encoder is not None):
            raise InputError("of this file and the fitted one, one is a table and the other a sparse matrix")
        if isinstance(content, RawTable):
            return load_table_features(content, fitted, wanted, notes)
        return load_sparse_features(content, fitted, wanted, notes)


def load_exposure(path: Path, options: ReadOptions, fitted: LoadedFile) -> Vector:
    """Return each row's exposure in a second file, from the column that gave it in the ``fitted`` one."""
    name = fitted.extra_columns["exposure"].name
    with errors_naming(path):
        content = _read_second(path, options)
        assert isinstance(content, RawTable)
        return parse_amounts(
            match_columns(content, fitted, [name])[name].with_gaps_for(options.missing), "exposure"
        )


def load_cells(path: Path, options: ReadOptions, names: Sequence[str]) -> dict[str, list[Cell]]:
    """Return these columns of a second file as they are written there, by their headings."""
    with errors_naming(path):
        if not isinstance(content := _read_second(path, options), RawTable):
            raise InputError(f"{option('copy')} takes a table, and this is a sparse matrix")
        found = [find_column(columns_of(content), name, option("copy")) for name in names]
        rows = content.cells(range(len(content.lines)), [column.position for column in found])
    return {
        column.name: [column.words.get(row, cells[k]) for row, cells in enumerate(rows)]
        for k, column in enumerate(found)
    }


def _read_second(path: Path, options: ReadOptions) -> RawTable | SparseRows:
    options = options.model_copy(update={"target": None, "labels": None})
    return _read(path, options, Notes(), needs_target=False)[0]


def _read(
    path: Path, options: ReadOptions, notes: Notes, *, needs_target: bool
) -> tuple[RawTable | SparseRows, str | None]:
    """Return the file's content with one sample in each row, and the target's column if it is known."""
    content, options = read_file(path, options, notes, needs_target=needs_target)
    if isinstance(content, RawTable) and options.transpose:
        content = transpose(content, notes)
    return content, options.target


def _read_labels(path: Path, encoding: str | None, samples: RawTable) -> RawTable:
    """Read the file of labels. Its layout is detected afresh, since it seldom is that of the main table."""
    labels, _ = read_file(path, ReadOptions(encoding=encoding), Notes())
    if isinstance(labels, RawTable) and header_names_samples(labels, samples):
        labels, _ = read_file(path, ReadOptions(encoding=encoding, header=False), Notes())
    if not isinstance(labels, RawTable):
        raise InputError(f"{option('labels')} takes a table, and this is a sparse matrix")
    return labels
