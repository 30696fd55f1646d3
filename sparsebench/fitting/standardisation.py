"""Imputing and standardising a sample, and mapping the models fitted to it back to the original units."""

import math
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from scipy import sparse

from sparsebench.data.encoding.imputer import MeanImputer, has_gaps
from sparsebench.data.table import Features
from sparsebench.fitting.sample import Sample
from sparsebench.linalg import Indices, Vector
from sparsebench.linalg.kernels.columns import moments, packed
from sparsebench.linalg.operators import DenseOperator, Operator, SparseOperator
from sparsebench.tuning.validated_path import Fits


@dataclass(frozen=True)
class Standardisation:
    """Column j becomes (column − centres[j])·scales[j], and the target (target − origin)/unit."""

    centres: Vector
    scales: Vector
    """One over each column's standard deviation, or zero for a column that no model may use."""
    origin: float
    unit: float
    """Zero stands for a constant target, which becomes zero."""

    def shifted(self, column_means: Vector, target_mean: float = 0.0) -> Self:
        """Return the standardisation of a ``StandardisedSample`` from which these means were taken too."""
        origin = self.origin + self.unit * target_mean
        return replace(self, centres=self.centres + column_means, origin=origin)

    def to_original_units(self, fits: Fits) -> Fits:
        by_feature = np.moveaxis(fits.values, 1, -1) * self.scales[fits.columns]  # There may be classes too.
        values, offsets = (
            np.moveaxis(by_feature, -1, 1),
            fits.offsets - by_feature @ self.centres[fits.columns],
        )
        return Fits(fits.columns, self.unit * values, self.origin + self.unit * offsets)


@dataclass(frozen=True)
class StandardisedSample:
    """Rows that are ready to fit. The features are shifted but not scaled, so that folds can share them."""

    features: Any
    target: Vector
    weights: Vector
    """The rows' weights, which add up to one. A row that is held out has weight zero."""
    size: float
    """The effective number of rows."""
    has_intercept: bool
    means: Vector
    """The mean that is left in each column, or zeros if there is no intercept to absorb it."""
    standardisation: Standardisation

    @property
    def scales(self) -> Vector:
        """The factors that whoever fits must apply to the columns."""
        return self.standardisation.scales

    @property
    def operator(self) -> Operator:
        return (DenseOperator if isinstance(self.features, np.ndarray) else SparseOperator)(self.features)

    @property
    def target_mean(self) -> float:
        return float(self.target @ self.weights) if self.has_intercept else 0.0


class Standardiser:
    """Standardises a sample, or any fold of it. The caller chooses the target's ``origin`` and ``unit``."""

    def __init__(
        self,
        sample: Sample,
        intercept: bool,
        origin: float = 0.0,
        unit: float = 1.0,
        *,
        log_link: bool = False,
        scales_features: bool = True,
    ) -> None:
        self._sample, self._intercept, self._scales_features = sample, intercept, scales_features
        # Under a log link, the target's unit only shifts the intercept.
        self._origin, self._unit = (math.log(unit), 1.0) if log_link else (origin, unit)
        self._has_gaps = has_gaps(sample.table.features)
        self._features, self._centres = _shift_near_zero(sample.table.features, intercept)
        self._target = (sample.table.target - origin) / (unit or np.inf)

    def standardise(self, training: Indices | None = None) -> StandardisedSample:
        """Impute and scale by the ``training`` rows alone, so that a fold leaks nothing. None means all."""
        features, weights, size = self._features, self._sample.normalised_weights, self._sample.size
        if training is not None:
            weights = np.bincount(training, minlength=weights.size) * weights
            weights, size = weights / weights.sum(), weights.sum() * size
        if self._has_gaps:
            features = MeanImputer.fit(features, weights).transform(features)
        means, scales = moments(packed(features), weights, self._intercept)
        scales *= scales * np.abs(self._centres) < 1e13  # A spread in the last digits is only rounding.
        scales = scales if self._scales_features else np.sign(scales)
        standardisation = Standardisation(self._centres, scales, self._origin, self._unit)
        return StandardisedSample(
            features, self._target, weights, size, self._intercept, means, standardisation
        )


def _shift_near_zero(features: Features, has_intercept: bool) -> tuple[Features, Vector]:
    """Subtract a typical value from the columns, so that sums keep their digits. Return those values too.

    Nothing is copied unless a column is far from zero, which a sparse one can be only if over half full.
    """
    rows, columns = features.shape
    if isinstance(features, np.ndarray):
        few_rows = np.sort(features[:: max(1, rows // 7)], axis=0)
        centres = few_rows[len(few_rows) // 2]
        spreads = np.sort(np.abs(few_rows - centres), axis=0)[len(few_rows) // 2]
        if not has_intercept or np.all(np.abs(centres) <= 10 * spreads):
            return np.require(features, None, ["F", "W"]), np.zeros(columns)
        if (incomplete := np.flatnonzero(np.isnan(few_rows[-1]))).size:
            centres[incomplete] = np.nan_to_num(np.fmin.reduce(features[:, incomplete], axis=0))
        return features - centres, centres
    centres = np.zeros(columns)
    if not has_intercept:
        return features, centres
    full = np.flatnonzero(2 * np.diff(features.indptr) > rows)
    block = features[:, full].toarray(order="F")
    medians = np.median(block, axis=0)
    far = np.abs(medians) > 10 * np.abs(block - medians).mean(axis=0)
    if not far.any():
        return features, centres
    centres[full[far]] = medians[far]
    shift = sparse.csc_array(np.ones((rows, 1))) @ sparse.csc_array([centres])
    return sparse.csc_array(features - shift), centres
