"""Filling in missing numbers, from the rows that a model is trained on and no others."""

from dataclasses import dataclass

import numpy as np

from sparsebench.data.table import Features
from sparsebench.linalg import Vector


@dataclass(frozen=True)
class Filling:
    """Each column's mean, found on some rows and applied to any. Only dense features have gaps, as NaN.

    The mean leaves a column's own slope as it is, whether or not its indicator of gaps is in the model.
    """

    means: Vector

    @classmethod
    def fit(cls, features: Features, weights: Vector | None = None) -> "Filling":
        weights = np.ones(features.shape[0]) if weights is None else weights
        means = features.T @ (weights / weights.sum())
        if (gappy := np.flatnonzero(np.isnan(means))).size:
            known = weights @ ~np.isnan(features[:, gappy])
            means[gappy] = weights @ np.nan_to_num(features[:, gappy]) / np.where(known > 0, known, 1.0)
        return cls(means)

    def __call__(self, features: Features) -> Features:
        if not has_gaps(features):
            return features
        return np.asfortranarray(np.where(np.isnan(features), self.means, features))


def has_gaps(features: Features) -> bool:
    return isinstance(features, np.ndarray) and features.size > 0 and bool(np.isnan(features.min()))
