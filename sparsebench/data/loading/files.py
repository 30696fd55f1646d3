"""Loading a user's file for a fit."""

from collections.abc import Mapping
from pathlib import Path

from sparsebench._core.errors import InputError, option
from sparsebench.data.loading.labels import header_names_samples, join_labels
from sparsebench.data.loading.matrices import load_sparse
from sparsebench.data.loading.tables import LoadedFile, load_table
from sparsebench.data.loading.transposed import transpose
from sparsebench.data.notes import Notes
from sparsebench.data.options import ReadOptions
from sparsebench.data.readers.formats import errors_naming, read_file
from sparsebench.data.readers.libsvm import SparseRows
from sparsebench.data.readers.raw_table import RawTable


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
        content, target = read_samples(path, options, notes, needs_target=options.labels is None)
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


def read_samples(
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
