"""Applying ``--weights``, ``--groups`` and ``--keep`` to a loaded file."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from sparsebench._core.errors import InputError, unknown_name
from sparsebench.data.encoding.column import Column
from sparsebench.data.encoding.column_types import NumberType, infer_type
from sparsebench.data.loading.tables import LoadedFile
from sparsebench.data.notes import Notes, counted
from sparsebench.data.options import ReadOptions
from sparsebench.data.parsing.cells import normalise
from sparsebench.fitting import Sample
from sparsebench.fitting.sample import as_row_counts
from sparsebench.linalg import Indices, Vector


def sample_from(data: LoadedFile, keep: Sequence[str], notes: Notes) -> tuple[LoadedFile, Sample, Any]:
    """Drop the rows of weight zero. Return the remaining data, its sample, and each row's group or None."""
    weights, groups = None, None
    if column := data.extra_columns.get("groups"):
        groups = np.array([text.casefold() for text in column.texts()])
        if (gaps := np.flatnonzero(groups == "")).size:
            raise InputError(f"--groups: {column.locate(gaps[0])} is empty")
        notes.add(f"kept each of the {np.unique(groups).size:,} groups of {column.name!r} in one fold")
    if column := data.extra_columns.get("weights"):
        weights = _parse_weights(column)
        if (rows := np.flatnonzero(weights)).size < weights.size:
            notes.warn(f"dropped {counted(weights.size - rows.size, 'row')} of weight 0")
            table, groups = data.table.rows(rows), None if groups is None else groups[rows]
            classes = data.classes and [data.classes[int(label)] for label in np.unique(table.target)]
            data = replace(data, table=table, classes=classes)
        weights = as_row_counts(weights[rows])
        notes.add(f"weighted the rows, and the held-out scores, by {column.name!r}")
    return data, Sample(data.table, weights, _kept_features(data, keep)), groups


def _parse_weights(column: Column) -> Vector:
    try:
        kind = infer_type(column, ReadOptions(), numeric=True)
        if not isinstance(kind, NumberType):
            raise InputError(f"column {column.name!r} holds no numbers")
        weights = kind.parse(column)
    except InputError as error:
        raise InputError(f"--weights: {error}") from None
    if (wrong := np.flatnonzero(~(weights >= 0))).size:
        raise InputError(f"--weights: {column.locate(wrong[0])} is missing or negative")
    if not weights.any():
        raise InputError(f"--weights: column {column.name!r} is 0 in every row")
    return weights


def _kept_features(data: LoadedFile, keep: Sequence[str]) -> Indices:
    """Return the features of the columns in ``keep``, given by name in any case or by number from 1."""
    kept, column_of_feature = set(), [feature.column for feature in data.features] if keep else []
    names = data.column_names or column_of_feature
    for wanted in map(normalise, keep):
        equal = [name for name in names if name == wanted]
        equal_but_for_case = [name for name in names if name.casefold() == wanted.casefold()]
        numbered = data.column_names[int(wanted) - 1 : int(wanted)] if wanted.isdecimal() else []
        if not (found := equal or equal_but_for_case or numbered):
            raise InputError(f"--keep: {unknown_name('column', wanted, names):.600}")
        if found[0] not in column_of_feature:
            raise InputError(
                f"--keep: {found[0]!r} is not among the features; see --numeric and --categorical"
            )
        kept.add(found[0])
    return np.flatnonzero([column in kept for column in column_of_feature])
