"""A ``Sample`` is the weighted rows that a model is fitted to."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from sparsebench._core.errors import InputError
from sparsebench.data.table import Table
from sparsebench.fitting.structure import FeatureStructure
from sparsebench.linalg import Indices, Vector


@dataclass(frozen=True)
class Sample:
    table: Table
    weights: Vector | None = None
    """How many rows each row counts as, from ``as_row_counts``. None means one each."""
    keep: Indices = field(default_factory=lambda: np.arange(0))
    """The features that are in every model, without penalty."""
    structure: FeatureStructure = field(default_factory=FeatureStructure)
    exposure: Vector | None = None
    """For a target of counts, how long or how much of each row was observed."""
    evidence_per_weight: float = 1.0
    """Below 1 if the weights or the rows hold copies of the same cases."""
    source_rows: Indices | None = None
    """Where each row is in the user's table, if a message may have to name it."""

    @cached_property
    def size(self) -> float:
        """The effective number of rows."""
        total = self.table.shape[0] if self.weights is None else float(self.weights.sum())
        # Weights and the rows that they stand for must give the same number, whatever the rounding.
        return total if self.evidence_per_weight == 1 else round(self.evidence_per_weight * total, 9)

    @cached_property
    def normalised_weights(self) -> Vector:
        """The weights, scaled to add up to one."""
        weights = np.ones(self.table.shape[0]) if self.weights is None else self.weights
        return weights / weights.sum()

    def rows(self, indices: Indices) -> Self:
        by_row = {name: getattr(self, name) for name in ("weights", "exposure", "source_rows")}
        chosen = {name: values[indices] for name, values in by_row.items() if values is not None}
        return replace(self, table=self.table.rows(indices), **chosen)

    def equal_rows(self) -> tuple[Indices, Indices]:
        """Return the first of each set of equal rows, and the position of each row's set among those."""
        rows, features = np.arange(self.table.shape[0]), self.table.features
        few = features[:, :4] if isinstance(features, np.ndarray) else features[:, :4].toarray()
        mixed = sum(np.pi**k * np.nan_to_num(column) for k, column in enumerate((self.table.target, *few.T)))
        if np.unique(mixed).size == rows.size:
            return rows, rows  # This usual case needs no copy of the table.
        first_rows, set_of_row = self._sorted_equal_rows()
        order = np.argsort(first_rows)
        return first_rows[order], np.argsort(order)[set_of_row]

    def merge_equal_rows(self) -> Self:
        """Replace equal rows by one row with their total weight, in an order that depends on values alone.

        A randomised search then takes the same steps for weighted rows as for repeated rows.
        """
        first_rows, set_of_row = self._sorted_equal_rows()
        if first_rows.size == set_of_row.size and self.weights is None:
            return self
        return replace(
            self.rows(first_rows), weights=np.bincount(set_of_row, self.weights).astype(np.float64)
        )

    def _sorted_equal_rows(self) -> tuple[Indices, Indices]:
        features, keys = self.table.features, self.table.features
        if not isinstance(features, np.ndarray):
            # Sparse rows are compared by their products with random vectors.
            probes = np.random.default_rng(0).standard_normal((features.shape[1], 3))
            keys = features @ (probes / (abs(features).max(axis=0).toarray().reshape(-1, 1) + 1e-300))
        others = [each for each in (self.table.target, self.exposure) if each is not None]
        keys = np.ascontiguousarray(np.column_stack([keys, *others]))
        row_bytes = keys.view(f"V{keys[0].nbytes}").ravel()
        return np.unique(row_bytes, return_index=True, return_inverse=True)[1:]

    def with_target(self, target: Vector) -> Self:
        return replace(self, table=Table(self.table.features, target))

    def as_rates(self, unit: float) -> Self:
        """Return the sample without exposure that has the same Poisson loss.

        Its target is the count that an exposure of ``unit`` would give, and a row's weight grows with its
        exposure.
        """
        assert self.exposure is not None
        shares, rates = self.exposure / unit, self.table.target * unit / self.exposure
        weights = shares if self.weights is None else shares * self.weights
        evidence = self.size / float(weights.sum())
        return replace(self.with_target(rates), weights=weights, exposure=None, evidence_per_weight=evidence)


def without_unexposed(
    weights: Vector | None, counts: Vector, exposure: Vector, name_of_row: Callable[[int], str]
) -> Vector | None:
    """Return the weights, with 0 for each row that was not observed at all, and so tells nothing."""
    if exposure.all():
        return weights
    weights = np.ones(counts.size) if weights is None else weights
    for row in np.flatnonzero((exposure == 0) & (weights * counts != 0)).tolist():
        raise InputError(f"{name_of_row(row)} has a count of {counts[row]:g} with an exposure of 0")
    if not (weights * exposure).any():
        raise InputError("the exposure is 0 in every row")
    return np.where(exposure > 0, weights, 0.0)
