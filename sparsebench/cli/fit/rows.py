"""What ``--weights``, ``--groups`` and ``--keep`` make of a file's table."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from sparsebench._core.errors import InputError, unknown_name
from sparsebench.data.encoding.column import Column
from sparsebench.data.encoding.kinds import Numbers, Unusable, recognise
from sparsebench.data.encoding.targets import Data
from sparsebench.data.notes import Notes, counted
from sparsebench.data.options import ReadOptions
from sparsebench.data.readers.cells import tidy
from sparsebench.fitting import Sample
from sparsebench.fitting.sample import counts
from sparsebench.linalg import Indices, Vector


def sample_from(data: Data, keep: Sequence[str], notes: Notes) -> tuple[Data, Sample, Any]:
    """The data without its rows of weight zero, those as a sample, and each row's group or None."""
    weights, groups = None, None
    if column := data.aside.get("groups"):
        groups = np.array([text.casefold() for text in column.texts()])
        if (gaps := np.flatnonzero(groups == "")).size:
            raise InputError(f"--groups: {column.place(gaps[0])} is empty")
        notes.add(f"kept each of the {np.unique(groups).size:,} groups of {column.name!r} in one fold")
    if column := data.aside.get("weights"):
        weights = _weights(column)
        if (rows := np.flatnonzero(weights)).size < weights.size:
            notes.warn(f"dropped {counted(weights.size - rows.size, 'row')} of weight 0")
            table, groups = data.table.rows(rows), None if groups is None else groups[rows]
            classes = data.classes and [data.classes[int(label)] for label in np.unique(table.target)]
            data = replace(data, table=table, classes=classes)
        weights = counts(weights[rows])
        notes.add(f"weighted the rows, and the held-out scores, by {column.name!r}")
    return data, Sample(data.table, weights, _kept(data, keep)), groups


def _weights(column: Column) -> Vector:
    try:
        kind = recognise(column, ReadOptions(), numeric=True)
        if not isinstance(kind, Numbers):
            raise InputError(f"column {column.name!r} holds no numbers")
        weights = kind.read(column)
    except (InputError, Unusable) as error:
        raise InputError(f"--weights: {error}") from None
    if (wrong := np.flatnonzero(~(weights >= 0))).size:
        raise InputError(f"--weights: {column.place(wrong[0])} is missing or negative")
    if not weights.any():
        raise InputError(f"--weights: column {column.name!r} is 0 in every row")
    return weights


def _kept(data: Data, keep: Sequence[str]) -> Indices:
    """By name in any case, or by number from 1. A column stands for all the features that it is coded as."""
    kept, sources = set(), [feature.column for feature in data.features] if keep else []
    names = data.layout or sources
    for wanted in map(tidy, keep):
        numbered = data.layout[int(wanted) - 1 : int(wanted)] if wanted.isdecimal() else []
        found = [n for n in names if n == wanted] or [n for n in names if n.casefold() == wanted.casefold()]
        if not (found := found or numbered):
            raise InputError(f"--keep: {unknown_name('column', wanted, names):.600}")
        if found[0] not in sources:
            raise InputError(
                f"--keep: {found[0]!r} is not among the features; see --numeric and --categorical"
            )
        kept.add(found[0])
    return np.flatnonzero([source in kept for source in sources])
