"""What repeated rows stand for, and so how they go into folds. A row of weight 2 is a row that occurs twice.

In a table of counts, equal rows are different cases that happen to be alike, and they go into folds one by
one. Other equal rows are copies of one case. They stay in one fold, and together count as one row of
evidence.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from sparsebench.data.notes import Notes, counted
from sparsebench.fitting.folds import Validation
from sparsebench.fitting.sample import Sample
from sparsebench.linalg import Indices, Vector

_LEAST_FILLED = 0.02
"""Equal rows can be chance if the table holds this share of the rows that mixing its columns would give."""
_MOST_EXPANDED = 5000
_FEW_COPIES = 0.02


def resolve_repeats(
    sample: Sample, validation: Validation, seed: int, notes: Notes
) -> tuple[Sample, Validation]:
    """Return what to fit and how to validate it. Folds or groups that the user gave are left as they are."""
    first_rows, copy_of = sample.equal_rows()
    rows, distinct = copy_of.size, first_rows.size
    if distinct == rows and sample.weights is None:
        return sample, validation
    counts = np.bincount(copy_of, sample.weights).astype(np.float64)
    are_given = validation.groups is not None or not isinstance(validation.folds, int)
    if counts.max() >= 1.5 and _can_be_chance(sample.rows(first_rows), counts >= 1.5):
        if are_given:
            return sample, validation
        merged = replace(sample.rows(first_rows), weights=counts)
        return _as_separate_cases(merged, counts, validation, np.random.default_rng(seed))
    sample = replace(sample, evidence_per_weight=distinct / counts.sum())
    if are_given or distinct in (1, rows):
        return sample, validation
    copies = f"{counted(rows - distinct, 'row')} identical to earlier ones"
    report = notes.warn if rows - distinct > _FEW_COPIES * rows else notes.add
    report(f"found {copies}, and kept each with its copies in one fold")
    return sample, replace(validation, copy_of=copy_of)


def _can_be_chance(distinct: Sample, is_repeated: np.ndarray) -> bool:
    """Return whether a typical repeated row would be likely to occur if the columns were independent."""
    expected = np.full(np.count_nonzero(is_repeated), float(is_repeated.size))
    for values in _variables(distinct):
        _, level, counts = np.unique(values, return_inverse=True, return_counts=True)
        expected *= counts[level[is_repeated]] / level.size
        if np.median(expected) < _LEAST_FILLED:
            return False
    return True


def _variables(sample: Sample) -> Iterator[Vector]:
    """Yield the target and the features. Adjacent indicators that exclude each other are one category."""
    features, level = sample.table.features, np.zeros(sample.table.shape[0])
    yield from (each for each in (sample.table.target, sample.exposure) if each is not None)
    for j in range(features.shape[1]):
        column = features[:, j] if isinstance(features, np.ndarray) else features[:, [j]].toarray()[:, 0]
        if not ((column == 0) | (column == 1)).all():
            yield column
            continue
        if (level * column).any():
            yield level
            level = np.zeros(level.size)
        level = level + (j + 1) * column
    yield level


def _as_separate_cases(
    merged: Sample, counts: Vector, validation: Validation, rng: np.random.Generator
) -> tuple[Sample, Validation]:
    """Repeat each row as often as it is counted or, if that is too often, once for each of its folds."""
    assert isinstance(validation.folds, int)
    cases, folds = np.clip(counts.round(), 1, 1e15).astype(np.int64), validation.folds
    if cases.sum() <= max(_MOST_EXPANDED, folds * cases.size):
        rows: Indices = np.arange(cases.size).repeat(cases)
        weights = (counts / cases)[rows]
        return replace(merged.rows(rows), weights=None if (weights == 1).all() else weights), validation
    dealt = rng.multinomial(cases, np.full(folds, 1 / folds))
    rows, fold_of = dealt.nonzero()
    splits = [(np.flatnonzero(fold_of != k), np.flatnonzero(fold_of == k)) for k in np.unique(fold_of)]
    weights = dealt[rows, fold_of] * (counts / cases)[rows]
    return replace(merged.rows(rows), weights=weights), replace(validation, folds=splits)
