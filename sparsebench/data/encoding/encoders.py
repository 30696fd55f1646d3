"""Encoders for one column: a number with an indicator of its gaps, or one indicator for each level."""

from collections import Counter
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from sparsebench._core.errors import InputError
from sparsebench.data.encoding.column import Column, Mask
from sparsebench.data.encoding.column_types import CategoryType, DateType, NumberType, UnusableColumn
from sparsebench.data.notes import Notes, counted, quoted
from sparsebench.data.parsing.cells import marks_missing_number
from sparsebench.data.table import Feature
from sparsebench.linalg import Vector
from sparsebench.linalg.operators import Matrix

MISSING, RARE = "(missing)", "(rare)"
_MAX_LEVELS = 1000


@dataclass(frozen=True)
class NumberEncoder:
    """Encodes numbers or dates as one feature, followed by an indicator if the fitted rows had gaps."""

    kind: NumberType | DateType
    features: list[Feature]

    @classmethod
    def fit(cls, column: Column, kind: NumberType | DateType, values: Vector) -> Self:
        indicator = [Feature(column.name, MISSING)] if np.isnan(values).any() else []
        return cls(kind, [Feature(column.name), *indicator])

    def encode(self, values: Vector) -> Matrix:
        return np.column_stack([values, np.isnan(values)]) if len(self.features) > 1 else values[:, None]

    def transform(self, column: Column, notes: Notes) -> tuple[Matrix, Mask]:
        """Parse and encode the column of a second table. Return its features and the mask of its gaps."""
        try:
            values = self.kind.parse(column)
        except UnusableColumn as error:
            raise InputError(f"column {column.name!r} holds {error}") from None
        self.kind.warn_of_odd_cells(column, values, notes)
        return self.encode(values), np.isnan(values)


@dataclass(frozen=True)
class CategoryEncoder:
    """Encodes categories as one indicator for each level, ignoring case. Gaps are a level too."""

    kind: CategoryType
    features: list[Feature]
    encoder: Any
    """scikit-learn's ``OneHotEncoder``, fitted to the texts in lower case."""

    @classmethod
    def fit(cls, column: Column, kind: CategoryType, texts: list[str], min_frequency: int | None) -> Self:
        """Find the levels. If two or more occur in under ``min_frequency`` rows, pool them as one."""
        from sklearn.preprocessing import OneHotEncoder

        counts = Counter(text.casefold() for text in texts)
        pools = min_frequency is not None and sum(count < min_frequency for count in counts.values()) > 1
        encoder = OneHotEncoder(
            sparse_output=False,
            handle_unknown="infrequent_if_exist",
            min_frequency=min_frequency if pools else None,
            max_categories=None if min_frequency is None else _MAX_LEVELS + 1,
        ).fit(_folded(texts))
        spelling = {text.casefold(): text for text in reversed(texts)}
        # The level of the gaps is named after their marker, if they all have the same one.
        markers = {word for word in column.words.values() if word.casefold() not in counts}
        one_marker = len(markers) == 1 and "" not in column.texts()
        spelling[""] = markers.pop() if one_marker and marks_missing_number(*markers) else MISSING
        pooled = pooled_levels(encoder)
        levels = [spelling[key] for key in encoder.categories_[0] if key not in pooled]
        if pooled:
            levels.append(RARE)
        if len(levels) == 2:
            del levels[0]  # One indicator tells two levels apart.
        return cls(kind, [Feature(column.name, level) for level in levels], encoder)

    def encode(self, texts: list[str]) -> Matrix:
        return self.encoder.transform(_folded(texts))[:, -len(self.features) :]

    def transform(self, column: Column, notes: Notes) -> tuple[Matrix, Mask]:
        """Parse and encode the column of a second table. Return its features and the mask of its gaps.

        If the fitted rows had no gaps, the features of a gap are NaN, and so are imputed later.
        """
        texts, seen = self.kind.parse(column), set(self.encoder.categories_[0])
        block, gaps = self.encode(texts), np.array([not text for text in texts])
        if "" not in seen:
            block[gaps] = np.nan
        if unseen := Counter(text for text in texts if text and text.casefold() not in seen):
            outcome = f"count as {RARE}" if pooled_levels(self.encoder) else "have all its indicators at zero"
            notes.warn(
                f"{column.name!r} has values that the fit never saw, in {counted(unseen.total(), 'row')}: "
                f"{quoted(list(unseen), 5)}. They {outcome}"
            )
        return block, gaps


def pooled_levels(one_hot_encoder: Any) -> set[str]:
    """Return the levels that share the indicator of rare levels."""
    [pooled] = getattr(one_hot_encoder, "infrequent_categories_", [None])
    return set() if pooled is None else set(pooled)


def _folded(texts: list[str]) -> Any:
    return np.array([text.casefold() for text in texts], dtype=object)[:, None]
