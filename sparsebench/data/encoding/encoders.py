"""One column's features: a number with an indicator of its gaps, or an indicator for each level."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from sparsebench._core.errors import InputError
from sparsebench.data.encoding.column import Column, Mask
from sparsebench.data.encoding.kinds import Categories, Dates, Numbers, Unusable, doubts
from sparsebench.data.notes import Notes, counted, quoted
from sparsebench.data.readers.cells import is_gap_among_numbers
from sparsebench.data.table import Feature
from sparsebench.linalg import Vector
from sparsebench.linalg.operators import Matrix

MISSING, RARE = "(missing)", "(rare)"
_MAX_LEVELS = 1000


@dataclass(frozen=True)
class NumberCode:
    kind: Numbers | Dates
    features: list[Feature]
    """The number and, if the fitted rows had gaps, their indicator."""

    def encode(self, values: Vector) -> Matrix:
        return np.column_stack([values, np.isnan(values)]) if len(self.features) > 1 else values[:, None]

    def apply(self, column: Column, notes: Notes) -> tuple[Matrix, Mask]:
        """Its features in another table, and the gaps."""
        try:
            values = self.kind.read(column)
        except Unusable as error:
            raise InputError(f"column {column.name!r} holds {error}") from None
        if doubt := doubts(column, self.kind, values):
            notes.warn(doubt)
        return self.encode(values), np.isnan(values)


@dataclass(frozen=True)
class CategoryCode:
    kind: Categories
    features: list[Feature]
    encoder: Any
    """scikit-learn's OneHotEncoder, of texts in lower case."""

    @classmethod
    def learn(cls, column: Column, kind: Categories, texts: list[str], rare: int | None) -> "CategoryCode":
        """Levels with fewer than ``rare`` rows are pooled, if there are two to pool."""
        from sklearn.preprocessing import OneHotEncoder

        counts = Counter(text.casefold() for text in texts)
        pooling = rare is not None and sum(count < rare for count in counts.values()) > 1
        encoder = OneHotEncoder(
            sparse_output=False,
            handle_unknown="infrequent_if_exist",
            min_frequency=rare if pooling else None,
            max_categories=None if rare is None else _MAX_LEVELS + 1,
        ).fit(_keys(texts))
        markers = {word for word in column.words.values() if word.casefold() not in counts}
        one_marker = len(markers) == 1 and "" not in column.texts()
        spelling = {text.casefold(): text for text in reversed(texts)}
        spelling[""] = markers.pop() if one_marker and is_gap_among_numbers(*markers) else MISSING
        pooled = _pooled(encoder)
        levels = [spelling[key] for key in encoder.categories_[0] if key not in pooled]
        levels += [RARE] * bool(pooled)
        kept = levels[len(levels) == 2 :]  # of two indicators, one says all
        return cls(kind, [Feature(column.name, level) for level in kept], encoder)

    @property
    def pooled(self) -> set[str]:
        return _pooled(self.encoder)

    def encode(self, texts: list[str]) -> Matrix:
        return self.encoder.transform(_keys(texts))[:, -len(self.features) :]

    def apply(self, column: Column, notes: Notes) -> tuple[Matrix, Mask]:
        """Its features in another table, and the gaps. These are NaN if the fitted rows had none."""
        texts, seen = self.kind.read(column), set(self.encoder.categories_[0])
        block, gaps = self.encode(texts), np.array([not text for text in texts])
        if "" not in seen:
            block[gaps] = np.nan
        if unseen := Counter(text for text in texts if text and text.casefold() not in seen):
            taken = f"count as {RARE}" if self.pooled else "have all its indicators at zero"
            notes.warn(
                f"{column.name!r} has values that the fit never saw, in {counted(unseen.total(), 'row')}: "
                f"{quoted(list(unseen), 5)}. They {taken}"
            )
        return block, gaps


def _keys(texts: list[str]) -> Any:
    return np.array([text.casefold() for text in texts], dtype=object)[:, None]


def _pooled(encoder: Any) -> set[str]:
    [pooled] = getattr(encoder, "infrequent_categories_", [None])
    return set() if pooled is None else set(pooled)
