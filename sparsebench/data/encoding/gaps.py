"""Deciding whether the rows with a missing cell are dropped or kept."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from sparsebench._core.errors import InputError, option
from sparsebench.data.encoding.column import Mask
from sparsebench.data.notes import Notes, listing
from sparsebench.linalg import Vector

_MAX_DROPPED_SHARE, _MAX_DROPPED_SHARE_OF_CLASS = 0.05, 0.2
_FEW_ROWS, _MAX_CLASSES = 3, 100


def rows_to_keep(
    gaps_by_column: dict[str, Mask], target: Sequence[Any], counts: Vector, policy: str, notes: Notes
) -> Mask:
    """Return a mask of all rows or of the complete ones. ``policy`` is the option ``gaps``."""
    all_rows = np.ones(counts.size, dtype=bool)
    if not gaps_by_column:
        return all_rows
    incomplete, gap_counts = summarise_gaps(gaps_by_column)
    share = f"{incomplete.sum():,} of {incomplete.size:,} rows"
    are_many = counts[incomplete].sum() > _MAX_DROPPED_SHARE * counts.sum()
    hit = "" if policy == "fill" else _class_most_hit(np.asarray(target), counts, incomplete)
    if policy == "fill" or (policy == "auto" and (are_many or hit)):
        reason = f", since they are {hit}" if hit and not are_many else ""
        notes.warn(
            f"{share} have missing cells, and all were kept{reason}: {gap_counts}. "
            "A missing category is a level; a missing number is the training rows' mean, with an indicator",
            f"see {option('gaps')}",
        )
        return all_rows
    if incomplete.all():
        raise InputError(f"every row has a missing cell: {gap_counts}; see {option('gaps')}")
    advice = f"see {option('gaps')} and {option('missing')}"
    notes.warn(
        f"dropped {share} for missing cells: {gap_counts}" + (f". They are {hit}" if hit else ""), advice
    )
    return ~incomplete


def summarise_gaps(gaps_by_column: dict[str, Mask]) -> tuple[Mask, str]:
    """Return the mask of the rows that have a gap, and a text that counts the gaps in each column."""
    counts = Counter({name: int(gaps.sum()) for name, gaps in gaps_by_column.items()})
    text = listing([f"{count:,} in {name!r}" for name, count in counts.most_common()], 5)
    return np.logical_or.reduce(list(gaps_by_column.values())), text


def _class_most_hit(target: np.ndarray, counts: Vector, incomplete: Mask) -> str:
    """Describe the class, or the tenth of a numeric target, that would lose far more than its share."""
    values, class_of = np.unique(
        target if target.dtype.kind in "biuf" else target.astype(str), return_inverse=True
    )
    names = [
        f"is {value:g}" if isinstance(value, float) else f"is {value!r}"
        for value in values[:_MAX_CLASSES].tolist()
    ]
    if target.dtype.kind in "iuf" and values.size > min(_MAX_CLASSES, target.size / _FEW_ROWS):
        edges = np.unique(np.quantile(target, np.linspace(0.1, 1, 10), method="lower"))
        class_of, names = (
            np.searchsorted(edges, target),
            [f"is in the tenth up to {edge:g}" for edge in edges],
        )
    elif values.size > _MAX_CLASSES:
        return ""
    sizes, lost = np.bincount(class_of, counts), np.bincount(class_of, counts * incomplete)
    shares = np.where(lost >= np.minimum(_FEW_ROWS, sizes), lost / sizes, 0.0)
    worst, overall = int(shares.argmax()), lost.sum() / sizes.sum()
    if shares[worst] <= overall + _MAX_DROPPED_SHARE_OF_CLASS * (1 - overall):
        return ""
    return f"{shares[worst]:.0%} of those whose target {names[worst]}"
