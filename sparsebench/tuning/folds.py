"""Splitting rows into folds."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from sparsebench._core.errors import InputError
from sparsebench.linalg import Indices

Split = tuple[Indices, Indices]
"""The rows to fit, and the rows held out."""


def split_rows(
    rows: int,
    folds: int,
    rng: np.random.Generator,
    *,
    classes: NDArray[Any] | None = None,
    groups: NDArray[Any] | None = None,
) -> list[Split]:
    """At random. The rows of a group stay together; without groups, classes are spread evenly."""
    units, unit_of = rows, np.arange(rows)
    if groups is not None:
        names, unit_of = np.unique(groups, return_inverse=True)
        units = names.size
    if units < 2:
        raise InputError(f"cross-validation needs at least two {'rows' if groups is None else 'groups'}")
    order = rng.permutation(units)
    if groups is not None:
        order = order[np.argsort(np.bincount(unit_of)[order], kind="stable")]  # for folds of like sizes
    elif classes is not None:
        order = order[np.argsort(classes[order], kind="stable")]
    fold_of = np.empty(units, dtype=np.intp)
    fold_of[order] = np.arange(units) % folds
    fold_of = fold_of[unit_of]
    return [(np.flatnonzero(fold_of != k), np.flatnonzero(fold_of == k)) for k in range(min(folds, units))]
