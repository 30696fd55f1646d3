"""Applying the flags that name columns, such as ``--weights`` and ``--keep``, to a loaded file."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from sparsebench._core.errors import InputError, unknown_name
from sparsebench.data.loading.amounts import parse_amounts
from sparsebench.data.loading.tables import LoadedFile
from sparsebench.data.notes import Notes, counted
from sparsebench.data.parsing.cells import normalise
from sparsebench.data.table import as_row_counts
from sparsebench.fitting import Sample
from sparsebench.fitting.sample import without_unexposed
from sparsebench.linalg import Indices


def sample_from(data: LoadedFile, notes: Notes) -> tuple[Sample, Any]:
    """Return the weighted rows, and each one's group or None."""
    weights, exposure, groups, rows = data.weights, None, None, np.arange(data.table.shape[0])
    if column := data.extra_columns.get("groups"):
        groups = np.array([text.casefold() for text in column.texts()])
        if (gaps := np.flatnonzero(groups == "")).size:
            raise InputError(f"--groups: {column.locate(gaps[0])} is empty")
        notes.add(f"kept each of the {np.unique(groups).size:,} groups of {column.name!r} in one fold")
    if column := data.extra_columns.get("exposure"):
        exposure = parse_amounts(column, "exposure")
        weights = without_unexposed(weights, data.table.target, exposure, data.name_of_row)
        notes.add(f"took each count to grow in proportion to {column.name!r}")
    sample = Sample(data.table, weights, exposure=exposure, source_rows=rows)
    if weights is not None and not weights.all():
        notes.warn(f"dropped {counted((weights == 0).sum(), 'row')} of exposure 0")
        sample, groups = sample.rows(rows[weights > 0]), None if groups is None else groups[weights > 0]
    return sample if sample.weights is None else replace(
        sample, weights=as_row_counts(sample.weights)
    ), groups


def features_of(data: LoadedFile, columns: Sequence[str], flag: str) -> Indices:
    """Return the features of the columns that a flag gives by name in any case, or by number from 1."""
    named, column_of_feature = set(), [feature.column for feature in data.features] if columns else []
    names = data.column_names or column_of_feature
    for wanted in map(normalise, columns):
        equal = [name for name in names if name == wanted]
        equal_but_for_case = [name for name in names if name.casefold() == wanted.casefold()]
        numbered = data.column_names[int(wanted) - 1 : int(wanted)] if wanted.isdecimal() else []
        if not (found := equal or equal_but_for_case or numbered):
            raise InputError(f"{flag}: {unknown_name('column', wanted, names):.600}")
        if found[0] not in column_of_feature:
            raise InputError(
                f"{flag}: {found[0]!r} is not among the features; see --numeric and --categorical"
            )
        named.add(found[0])
    return np.flatnonzero([column in named for column in column_of_feature])
