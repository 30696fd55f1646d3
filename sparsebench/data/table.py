"""Numeric features with a target: the form in which all data is handed to losses and fits."""

from dataclasses import dataclass
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np
from scipy import sparse

from sparsebench.linalg import Indices, Vector
from sparsebench.linalg.operators import Matrix

Features: TypeAlias = Matrix | sparse.csc_array

# From this share of non-zeros on, dense products are faster and take at most twice the memory.
DENSE_SHARE = 1 / 3


@dataclass(frozen=True)
class Table:
    """A matrix of features, stored by column, with one target value for each row."""

    features: Features
    target: Vector

    @classmethod
    def of(cls, features: Any, target: Any) -> Self:
        """Make a table in double precision. A sparse matrix stays sparse unless it is nearly full."""
        target = np.asarray(target, dtype=np.float64).ravel()
        if not sparse.issparse(features):
            return cls(np.asfortranarray(features, dtype=np.float64), target)
        matrix = sparse.csc_array(features, dtype=np.float64)
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        if matrix.nnz >= DENSE_SHARE * matrix.shape[0] * matrix.shape[1]:
            return cls(matrix.toarray(order="F"), target)
        if max(matrix.nnz, *matrix.shape) < 2**31:
            matrix.indices, matrix.indptr = matrix.indices.astype(np.int32), matrix.indptr.astype(np.int32)
        return cls(matrix, target)

    @property
    def shape(self) -> tuple[int, int]:
        return self.features.shape[0], self.features.shape[1]

    @property
    def has_two_classes(self) -> bool:
        return np.unique(self.target).size == 2

    def rows(self, indices: Indices) -> Self:
        features = self.features
        chosen = features[indices] if sparse.issparse(features) else features.T.take(indices, axis=1).T
        return type(self)(chosen, self.target[indices])

    def with_signs(self) -> Self:
        """Return the table with the larger of its two labels as +1, and the other as −1."""
        return type(self)(self.features, np.where(self.target == self.target.max(), 1.0, -1.0))


class Feature(NamedTuple):
    """The origin of one feature: a column of the user's table, or one level of that column."""

    column: str
    level: str | None = None

    @property
    def name(self) -> str:
        return self.column if self.level is None else f"{self.column}={self.level}"


def as_row_counts(weights: Vector) -> Vector | None:
    """Return positive weights as numbers of rows, scaled up to a mean of at least 1, or None for ones."""
    counts = weights / min(weights.mean(), 1.0)
    return None if (counts == 1).all() else counts
