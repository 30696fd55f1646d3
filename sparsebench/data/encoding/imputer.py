"""Imputing missing numbers from the training rows alone, so that nothing leaks from held-out rows."""

from dataclasses import dataclass

import numpy as np

from sparsebench.data.table import Features
from sparsebench.linalg import Vector


@dataclass(frozen=True)
class MeanImputer:
    """Replaces NaN by the column's weighted mean in the fitted rows. Only dense features can have gaps.

    The mean leaves the column's own slope unchanged, whether or not the model has its indicator of gaps.
    """

    means: Vector

    @classmethod
    def fit(cls, features: Features, weights: Vector | None = None) -> "MeanImputer":
        weights = np.ones(features.shape[0]) if weights is None else weights
        means = features.T @ (weights / weights.sum())
        if (incomplete := np.flatnonzero(np.isnan(means))).size:
            block = features[:, incomplete]
            known = weights @ ~np.isnan(block)
            means[incomplete] = weights @ np.nan_to_num(block) / np.where(known > 0, known, 1.0)
        return cls(means)

    def transform(self, features: Features) -> Features:
        if not has_gaps(features):
            return features
        return np.asfortranarray(np.where(np.isnan(features), self.means, features))


def has_gaps(features: Features) -> bool:
    return isinstance(features, np.ndarray) and features.size > 0 and bool(np.isnan(features.min()))
