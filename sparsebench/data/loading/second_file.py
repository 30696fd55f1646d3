"""Loading a second file, whose rows a fitted model is to predict."""

from collections.abc import Sequence
from pathlib import Path

from sparsebench._core.errors import InputError, option
from sparsebench.data.encoding.column import columns_of, find_column
from sparsebench.data.loading.amounts import parse_amounts
from sparsebench.data.loading.files import read_samples
from sparsebench.data.loading.matrices import load_sparse_features
from sparsebench.data.loading.tables import LoadedFile, load_table_features, match_columns
from sparsebench.data.notes import Notes
from sparsebench.data.options import ReadOptions
from sparsebench.data.parsing.cells import Cell
from sparsebench.data.readers.formats import errors_naming
from sparsebench.data.readers.raw_table import RawTable
from sparsebench.data.table import Feature, Features
from sparsebench.linalg import Vector


class SecondFile:
    """The file given to ``--predict``, read once. ``fitted`` is the file that the model learns from."""

    def __init__(self, path: Path, options: ReadOptions, fitted: LoadedFile) -> None:
        self.path, self._fitted, self._missing = path, fitted, options.missing
        options = options.model_copy(update={"target": None, "labels": None})
        with errors_naming(path):
            self._content, _ = read_samples(path, options, Notes(), needs_target=False)
            if isinstance(self._content, RawTable) != (fitted.encoder is not None):
                raise InputError(
                    "of this file and the fitted one, one is a table and the other a sparse matrix"
                )
        # Asking for no features still checks the number of columns, where they must match by position.
        self.features([], Notes())

    def features(self, wanted: Sequence[Feature], notes: Notes) -> Features:
        """Return the ``wanted`` features, with NaN for missing values."""
        with errors_naming(self.path):
            if isinstance(self._content, RawTable):
                return load_table_features(self._content, self._fitted, wanted, notes)
            return load_sparse_features(self._content, self._fitted, wanted, notes)

    def exposure(self) -> Vector:
        """Return the ``--exposure`` column, such as the time over which each row's events were counted."""
        assert isinstance(self._content, RawTable)
        name = self._fitted.extra_columns["exposure"].name
        with errors_naming(self.path):
            column = match_columns(self._content, self._fitted, [name])[name]
            return parse_amounts(column.with_gaps_for(self._missing), "exposure")

    def cells(self, names: Sequence[str]) -> dict[str, list[Cell]]:
        """Map each named column's heading to its cells, unchanged, for copying beside the predictions."""
        with errors_naming(self.path):
            if not isinstance(table := self._content, RawTable):
                raise InputError(f"{option('copy')} takes a table, and this is a sparse matrix")
            columns = columns_of(table)
            found = [find_column(columns, name, option("copy")) for name in names]
            rows = table.cells(range(len(table.lines)), [column.position for column in found])
        return {
            column.name: [column.words.get(row, cells[k]) for row, cells in enumerate(rows)]
            for k, column in enumerate(found)
        }
