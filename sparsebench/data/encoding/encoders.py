"""Encoders for one column: a number with an indicator of its gaps, or one indicator for each level."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from sparsebench._core.errors import InputError
from sparsebench.data.encoding.column import Column, Mask
from sparsebench.data.encoding.column_types import CategoryType, DateType, NumberType, UnusableColumn
from sparsebench.data.notes import Notes, counted, listing, quoted
from sparsebench.data.parsing.cells import TRUTH_VALUES, marks_missing_number, plain_spelling
from sparsebench.data.table import Feature
from sparsebench.linalg import Vector
from sparsebench.linalg.operators import Matrix

MISSING, RARE = "(missing)", "(rare)"
MAX_LEVELS = 1000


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
    """Encodes categories as one indicator for each level. Gaps are a level too."""

    kind: CategoryType
    features: list[Feature]
    position_of: dict[str, int]
    """Each level's indicator. The first of two levels needs none, and has −1."""
    n_pooled: int
    """How many rare levels share the last indicator."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        if one_hot := state.pop("encoder", None):  # Earlier releases held scikit-learn's OneHotEncoder.
            [levels], [pooled] = one_hot.categories_, getattr(one_hot, "infrequent_categories_", [None])
            block = one_hot.transform(levels[:, None])[:, -len(state["features"]) :]
            positions = np.where(block.any(axis=1), block.argmax(axis=1), -1).tolist()
            state["position_of"] = dict(zip(levels, positions, strict=True))
            state["n_pooled"] = 0 if pooled is None else len(pooled)
        vars(self).update(state)

    @classmethod
    def fit(
        cls,
        column: Column,
        kind: CategoryType,
        counts: dict[str, float],
        rare_below: float | None,
        notes: Notes,
    ) -> Self:
        """Find the levels among texts that occur in so many rows. None for ``rare_below`` pools nothing."""
        spelling, rows = kind.spellings(column, counts, notes), defaultdict[str, float](float)
        for text, count in counts.items():
            rows[kind.level_of(text)] += count
        pooled = set()
        if rare_below is not None:
            pooled = {level for level in rows if rows[level] < rare_below}
            pooled.update(sorted(spelling, key=rows.__getitem__)[:-MAX_LEVELS])
        pooled = pooled if len(pooled) > 1 else set()
        if (
            "" in spelling
        ):  # The level of the gaps is named after their marker, if they all have the same one.
            markers = {word for word in column.words.values() if kind.level_of(word) not in rows}
            one_marker = len(markers) == 1 and "" not in column.texts()
            spelling[""] = markers.pop() if one_marker and marks_missing_number(*markers) else MISSING
        own = [level for level in spelling if level not in pooled]
        names = [*(spelling[level] for level in own), *([RARE] if pooled else [])]
        first = int(len(names) == 2)  # One indicator tells two levels apart.
        position_of = {level: k - first for k, level in enumerate(own)} | dict.fromkeys(
            pooled, len(own) - first
        )
        return cls(kind, [Feature(column.name, name) for name in names[first:]], position_of, len(pooled))

    def encode(self, texts: list[str]) -> Matrix:
        unseen = len(self.features) - 1 if self.n_pooled else -1
        position_of = {text: self.position_of.get(self.kind.level_of(text), unseen) for text in set(texts)}
        positions = np.fromiter(map(position_of.__getitem__, texts), np.intp, len(texts))
        return (positions[:, None] == np.arange(len(self.features))).astype(np.float64)

    def transform(self, column: Column, notes: Notes) -> tuple[Matrix, Mask]:
        """Parse and encode the column of a second table. Return its features and the mask of its gaps.

        If the fitted rows had no gaps, the features of a gap are NaN, and so are imputed later.
        """
        texts = self.kind.parse(column)
        if matches := self._same_values(set(texts)):
            texts = [matches.get(text, text) for text in texts]
            if pairs := [f"{a!r} as {b!r}" for a, b in matches.items() if not _is_truth_value(a, b)]:
                notes.warn(
                    f"took values of {column.name!r} as the fit spelled them: {listing(sorted(pairs), 3)}"
                )
        block, gaps = self.encode(texts), np.array([not text for text in texts])
        if "" not in self.position_of:
            block[gaps] = np.nan
        if unseen := Counter(
            text for text in texts if text and self.kind.level_of(text) not in self.position_of
        ):
            outcome = f"count as {RARE}" if self.n_pooled else "have all its indicators at zero"
            notes.warn(
                f"{column.name!r} has values that the fit never saw, in {counted(unseen.total(), 'row')}: "
                f"{quoted(list(unseen), 5)}. They {outcome}"
            )
        return block, gaps

    def _same_values(self, texts: set[str]) -> dict[str, str]:
        """Match new texts to absent levels of the same value, if either may have lost its spelling."""
        new = [text for text in texts if text and self.kind.level_of(text) not in self.position_of]
        absent, matches = defaultdict(list), {}
        for level in self.position_of.keys() - map(self.kind.level_of, texts) if new else ():
            absent[plain_spelling(level)].append(level)
        for text in new:
            levels = absent[plain := plain_spelling(text)]
            if len(levels) == 1 and (plain in (text, *levels) or _is_truth_value(text, *levels)):
                matches[text] = levels[0]
        return matches


def _is_truth_value(*texts: str) -> bool:
    return any(text.lower() in TRUTH_VALUES for text in texts)
