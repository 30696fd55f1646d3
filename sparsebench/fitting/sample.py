"""The rows that a model is fitted to."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy import sparse

from sparsebench.data.table import Features, Table
from sparsebench.linalg import Indices, Vector
from sparsebench.linalg.kernels.columns import moments, packed
from sparsebench.linalg.operators import DenseOperator, Operator, SparseOperator


@dataclass(frozen=True)
class Sample:
    table: Table
    weights: Vector | None = None
    """Positive, and as ``counts`` gives them."""
    keep: Indices = field(default_factory=lambda: np.arange(0))
    """The features that every model has, unpenalised."""

    @cached_property
    def size(self) -> float:
        """How many rows it counts for."""
        return self.table.shape[0] if self.weights is None else float(self.weights.sum())

    @cached_property
    def shares(self) -> Vector:
        return (np.ones(self.table.shape[0]) if self.weights is None else self.weights) / self.size

    def rows(self, indices: Indices) -> Self:
        weights = None if self.weights is None else self.weights[indices]
        return replace(self, table=self.table.rows(indices), weights=weights)

    def merged(self) -> Self:
        """With equal rows as one of their joint weight, in an order that depends on their values alone.

        A search that draws random numbers then goes the same way for weights as for repeated rows.
        """
        features, keys = self.table.features, self.table.features
        if not isinstance(features, np.ndarray):
            probes = np.random.default_rng(0).standard_normal((features.shape[1], 3))
            keys = features @ (probes / (abs(features).max(axis=0).toarray().reshape(-1, 1) + 1e-300))
        keys = np.ascontiguousarray(np.column_stack([keys, self.table.target]))
        _, firsts, places = np.unique(keys.view(f"V{keys[0].nbytes}").ravel(), True, True)
        if firsts.size == places.size and self.weights is None:
            return self
        weights = np.bincount(places, self.weights).astype(np.float64)
        return replace(self, table=self.table.rows(firsts), weights=weights)

    def with_target(self, target: Vector) -> Self:
        return replace(self, table=Table(self.table.features, target))


def stored(features: Features) -> Operator:
    """Without checking them again."""
    return DenseOperator(features) if isinstance(features, np.ndarray) else SparseOperator(features)


def counts(weights: Vector) -> Vector | None:
    """Positive weights as numbers of rows, whatever their unit; None if they are all equal.

    Whole multiples of the least weight stand for repeated rows. Other weights count one row on average.
    """
    multiples = weights / weights.min()
    if np.allclose(multiples, multiples.round(), rtol=1e-12, atol=0) and multiples.max() < 1e9:
        return None if multiples.max() < 1.5 else multiples.round()
    return weights / weights.mean()


def means_and_scales(
    features: Features, centres: Vector, shares: Vector, intercept: bool
) -> tuple[Vector, Vector]:
    """Of what ``near_zero`` gave. A scale is one over the deviation, or zero for a column without spread."""
    means, scales = moments(packed(features), shares, intercept)
    return means, scales * (scales * np.abs(centres) < 1e13)  # a spread at the last digits is rounding


def near_zero(features: Features, may_move: bool) -> tuple[Features, Vector]:
    """With a typical value taken off each column, and those values, so that sums keep their digits.

    There is no copy if no column is far from zero. A sparse one can be only if it is over half full.
    """
    rows, columns = features.shape
    if isinstance(features, np.ndarray):
        some = np.sort(features[:: max(1, rows // 7)], axis=0)
        centres = some[len(some) // 2]
        is_near = np.abs(centres) <= 10 * np.sort(np.abs(some - centres), axis=0)[len(some) // 2]
        if not may_move or is_near.all():
            return np.require(features, None, ["F", "W"]), np.zeros(columns)
        if (gappy := np.flatnonzero(np.isnan(some[-1]))).size:
            centres[gappy] = np.nan_to_num(np.fmin.reduce(features[:, gappy], axis=0))
        return features - centres, centres
    if not may_move:
        return features, np.zeros(columns)
    centres, full = np.zeros(columns), np.flatnonzero(2 * np.diff(features.indptr) > rows)
    block = features[:, full].toarray(order="F")
    middle = np.median(block, axis=0)
    far = np.abs(middle) > 10 * np.abs(block - middle).mean(axis=0)
    if not far.any():
        return features, centres
    centres[full[far]] = middle[far]
    return sparse.csc_array(
        features - sparse.csc_array(np.ones((rows, 1))) @ sparse.csc_array([centres])
    ), centres
