"""Features from a sparse matrix, whose columns have indices but no names, and need no encoding.

Indices are never shifted. If a second file seems to count from another base, that is only reported.
"""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy import sparse

from sparsebench._core.errors import InputError, option
from sparsebench.data.loading.tables import LoadedFile
from sparsebench.data.notes import Notes, listing
from sparsebench.data.options import ReadOptions
from sparsebench.data.readers.libsvm import SparseRows
from sparsebench.data.table import Feature, Table
from sparsebench.linalg import Indices

_TABLE_OPTIONS = ("ignore", "categorical", "numeric", "missing", "labels")
_UNLIKELY = 0.01


def load_sparse(
    rows: SparseRows, options: ReadOptions, notes: Notes, extra_columns: Mapping[str, str]
) -> LoadedFile:
    """Return the columns that have an entry as features, each named by its index."""
    if refused := [*extra_columns, *(key for key in _TABLE_OPTIONS if getattr(options, key))]:
        raise InputError(f"{option(refused[0])} applies to tables, and this is a sparse matrix")
    used = np.unique(rows.features.indices).astype(np.intp)
    if not used.size:
        raise InputError("it holds no features")
    table = Table.of(_select_columns(rows.features, used), rows.target)
    features = [Feature(str(index)) for index in used.tolist()]
    return LoadedFile(table, features, rows.target_name, classes=None, notes=notes)


def load_sparse_features(
    rows: SparseRows, fitted: LoadedFile, wanted: Sequence[Feature], notes: Notes
) -> sparse.csc_array:
    """Return the ``wanted`` features from a second matrix, which may be narrower or wider than the first."""
    _warn_of_other_indices(rows.features, fitted, notes)
    columns = np.array([int(feature.column) for feature in wanted], dtype=np.intp)
    return sparse.csc_array(_select_columns(rows.features, columns))


def _warn_of_other_indices(features: sparse.csr_array, fitted: LoadedFile, notes: Notes) -> None:
    """Warn of indices that the fit never saw, or if one file seems to count from 0 and the other from 1."""
    known = np.array([int(feature.column) for feature in fitted.features])
    used = np.unique(features.indices)
    if not used.size:
        return
    other_base = used[0] == 0 < known[0]
    if known[0] == 0 < used[0]:
        # Index 0 may be absent by chance, if few of the fitted rows have it.
        share = float((fitted.table.features[:, [0]] != 0).sum()) / fitted.table.shape[0]
        other_base = used[-1] == known[-1] + 1 or (1 - share) ** features.shape[0] < _UNLIKELY
    if other_base:
        notes.warn(
            f"its indices run from {used[0]} to {used[-1]}, and the fitted file's from {known[0]} to "
            f"{known[-1]}: only one has index 0. If their bases differ, the predictions are wrong"
        )
    elif unseen := [str(index) for index in np.setdiff1d(used, known)]:
        notes.warn(f"it has indices that the fit never saw, which count for nothing: {listing(unseen, 5)}")


def _select_columns(features: sparse.csr_array, columns: Indices) -> sparse.csr_array:
    """Return the sorted ``columns``, with zeros for any beyond the matrix's width.

    SciPy's own indexing would allocate an array of that width, which may be huge.
    """
    entries = features.tocoo()
    kept = np.isin(entries.col, columns, kind="sort")
    positions = (entries.row[kept], np.searchsorted(columns, entries.col[kept]))
    return sparse.csr_array((entries.data[kept], positions), shape=(features.shape[0], columns.size))
