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
    def fit(cls, features: Features) -> "Filling":
        means = np.asarray(features.mean(axis=0)).ravel()
        if (gappy := np.flatnonzero(np.isnan(means))).size:
            known = np.count_nonzero(~np.isnan(features[:, gappy]), axis=0)
            means[gappy] = np.nansum(features[:, gappy], axis=0) / np.maximum(known, 1)
        return cls(means)

    def __call__(self, features: Features) -> Features:
        if not isinstance(features, np.ndarray) or not (gaps := np.isnan(features)).any():
            return features
        return np.asfortranarray(np.where(gaps, self.means, features))
