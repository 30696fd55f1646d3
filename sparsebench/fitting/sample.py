"""A ``Sample`` is the weighted rows that a model is fitted to."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from sparsebench.data.table import Table
from sparsebench.linalg import Indices, Vector


@dataclass(frozen=True)
class Sample:
    table: Table
    weights: Vector | None = None
    """How many rows each row counts as, from ``as_row_counts``. None means one each."""
    keep: Indices = field(default_factory=lambda: np.arange(0))
    """The features that are in every model, without penalty."""

    @cached_property
    def size(self) -> float:
        """The effective number of rows, which is the sum of the weights."""
        return self.table.shape[0] if self.weights is None else float(self.weights.sum())

    @cached_property
    def normalised_weights(self) -> Vector:
        """The weights, scaled to add up to one."""
        return (np.ones(self.table.shape[0]) if self.weights is None else self.weights) / self.size

    def rows(self, indices: Indices) -> Self:
        weights = None if self.weights is None else self.weights[indices]
        return replace(self, table=self.table.rows(indices), weights=weights)

    def merge_equal_rows(self) -> Self:
        """Replace equal rows by one row with their total weight, in an order that depends on values alone.

        A randomised search then takes the same steps for weighted rows as for repeated rows.
        """
        features, keys = self.table.features, self.table.features
        if not isinstance(features, np.ndarray):
            # Sparse rows are compared by their products with random vectors.
            probes = np.random.default_rng(0).standard_normal((features.shape[1], 3))
            keys = features @ (probes / (abs(features).max(axis=0).toarray().reshape(-1, 1) + 1e-300))
        keys = np.ascontiguousarray(np.column_stack([keys, self.table.target]))
        row_bytes = keys.view(f"V{keys[0].nbytes}").ravel()
        _, first_rows, group_of_row = np.unique(row_bytes, return_index=True, return_inverse=True)
        if first_rows.size == group_of_row.size and self.weights is None:
            return self
        weights = np.bincount(group_of_row, self.weights).astype(np.float64)
        return replace(self, table=self.table.rows(first_rows), weights=weights)

    def with_target(self, target: Vector) -> Self:
        return replace(self, table=Table(self.table.features, target))


def as_row_counts(weights: Vector) -> Vector | None:
    """Rescale positive weights to numbers of rows, whatever their unit. Return None if they are all equal.

    Whole multiples of the least weight stand for repeated rows. Other weights count as one row on average.
    """
    multiples = weights / weights.min()
    if np.allclose(multiples, multiples.round(), rtol=1e-12, atol=0) and multiples.max() < 1e9:
        return None if multiples.max() < 1.5 else multiples.round()
    return weights / weights.mean()
