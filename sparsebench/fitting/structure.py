"""What a user knows about the coefficients: their signs, and the features that enter together."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from sparsebench._core.definitions import behaves_as
from sparsebench._core.errors import InputError
from sparsebench.data.table import Feature
from sparsebench.linalg import Indices, Vector
from sparsebench.penalties import L1, Bounded, Grouped, Penalty


@dataclass(frozen=True)
class FeatureStructure:
    groups: Indices | None = None
    """Each feature's group, counted from zero without a gap. None means that each enters alone."""
    signs: Vector | None = None
    """1 for a coefficient that may not be negative, −1 for one that may not be positive, and else 0."""

    @classmethod
    def of(
        cls, features: Sequence[Feature], positive: Indices, negative: Indices, groups: Indices | None
    ) -> Self:
        for feature in np.intersect1d(positive, negative):
            raise InputError(f"{features[feature].name!r} cannot be both positive and negative")
        signs = np.zeros(len(features))
        signs[positive], signs[negative] = 1.0, -1.0
        numbered = None if groups is None else np.unique(groups, return_inverse=True)[1]
        is_grouped = numbered is not None and numbered.max() + 1 < numbered.size
        return cls(numbered if is_grouped else None, signs if signs.any() else None)

    @property
    def is_plain(self) -> bool:
        return self.groups is None and self.signs is None

    def bounds(self) -> tuple[Vector, Vector] | None:
        if self.signs is None:
            return None
        return np.where(self.signs > 0, 0.0, -np.inf), np.where(self.signs < 0, 0.0, np.inf)

    def applied_to(self, penalty: Penalty) -> Penalty:
        """Return the penalty with these groups and signs. The group lasso has the usual weights, √size."""
        if self.groups is not None:
            weights = np.sqrt(np.bincount(self.groups)) if behaves_as(penalty, L1) else None
            penalty = Grouped(penalty, self.groups, weights)
        return Bounded(penalty, *bounds) if (bounds := self.bounds()) else penalty


def signed_features(features: Sequence[Feature], of_columns: Indices) -> Indices:
    """Return the features that take their column's sign, which a number's indicator of gaps does not."""
    numeric = {features[j].column for j in of_columns if features[j].level is None}
    return of_columns[[features[j].level is None or features[j].column not in numeric for j in of_columns]]


def groups_of_categories(features: Sequence[Feature]) -> Indices:
    """Put the indicators of each categorical column into one group, and every other feature into its own."""
    numeric, first = {feature.column for feature in features if feature.level is None}, dict[str, int]()
    return np.array(
        [j if f.column in numeric else first.setdefault(f.column, j) for j, f in enumerate(features)]
    )
