"""Searching for the best subset of each size, on a quadratic approximation of the loss at a lasso fit."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from sparsebench.fitting.model_search.subsets_kernel import best_subsets
from sparsebench.fitting.specification import Specification
from sparsebench.fitting.standardisation import StandardisedSample
from sparsebench.linalg import Indices, Vector, largest
from sparsebench.linalg.centred import centred
from sparsebench.linalg.operators import DenseOperator, Operator

_MAX_SIZE = 200
_POOL_EXTENSIONS = 2
_EXACT_FIT = 1e-13


class QuadraticApproximation(NamedTuple):
    """Each row's prediction at a fit, and the weighted first and second derivatives of its loss there."""

    predictions: Vector
    slopes: Vector
    curvatures: Vector


@dataclass(frozen=True)
class Subsets:
    """The best subset of each size that was found among the features ``pool``."""

    pool: Indices
    masks: Any
    """Row k marks the members of ``pool`` in the subset of size k."""
    evidence: Vector
    """Entry k is the likelihood-ratio statistic of size k + 1 against k. A needless feature's is χ²(1)."""


class SubsetSearch:
    """Weighted least squares on the working response of IRLS, with intercept and kept features removed.

    ``ranks`` orders the features by their importance in the lasso fit. A rank of −1 marks a kept feature.
    """

    def __init__(
        self, rows: StandardisedSample, ranks: Any, approximation: QuadraticApproximation, spec: Specification
    ) -> None:
        predictions, slopes, self._weights = approximation
        self._rows, self._operator, self._ranks = rows, rows.operator, ranks
        self._ridge, self._is_squared = 1 / rows.size if spec.is_classification else 0.0, spec.is_squared
        self._basis = np.ones((predictions.size, int(rows.has_intercept)))
        if (kept := np.flatnonzero(ranks < 0)).size:
            self._basis = np.hstack([self._basis, self._operator.columns(kept).dense() * rows.scales[kept]])
        response = predictions - slopes / np.maximum(self._weights, 1e-300)
        self._response = self._project(DenseOperator(response[:, None])).dense()[:, 0]
        self._total = float(self._weights @ self._response**2)
        # The dispersion is the slopes' variance over their mean curvature. For classes it is taken as 1.
        variance = float(np.sum(slopes**2 / np.maximum(rows.weights, 1e-300)))
        self._dispersion = 1.0 if self._ridge else variance / float(self._weights.sum()) or 1.0

    def run(self, x: Vector, max_size: int | None) -> Subsets:
        """Search the features that the lasso fit ``x`` ranks first, and then any that the residuals point to.

        The sizes go up to ``max_size``, or by default to that of the lasso.
        """
        rows, ranks = self._rows, self._ranks
        usable, lasso_size = (ranks >= 0) & (rows.scales > 0), int(np.count_nonzero(x[ranks >= 0]))
        limit = min(int(usable.sum()), max(1, int(rows.size // 2)), _MAX_SIZE)
        if not (max_size := min(max_size or max(lasso_size, 8), limit)):
            return Subsets(np.arange(0), np.zeros((1, 0), dtype=bool), np.zeros(0))
        pool_size = max(2 * max_size + 10, min(lasso_size + max_size, 2 * _MAX_SIZE))
        subsets = self._among(np.flatnonzero(usable & (ranks < pool_size)), max_size)
        for _ in range(_POOL_EXTENSIONS if self._is_squared and subsets.pool.size < usable.sum() else 0):
            if not (missed := self._missed_features(subsets, usable, pool_size // 2)).size:
                break
            subsets = self._among(np.union1d(subsets.pool, missed), max_size)
        return subsets

    def _among(self, pool: Indices, max_size: int) -> Subsets:
        columns, scales = self._project(self._operator.columns(pool)), self._rows.scales[pool]
        gram = columns.gram(self._weights)
        gram.flat[:: pool.size + 1] += (self._ridge + 1e-14) / scales**2
        lengths = np.sqrt(gram.diagonal())
        linear = columns.rmatvec(self._weights * self._response) / lengths
        masks, gains = best_subsets(gram / lengths / lengths[:, None], linear, min(max_size, pool.size))
        gains, n_rows = np.maximum.accumulate(gains), self._rows.size
        if not self._is_squared:
            return Subsets(pool, masks, n_rows * np.diff(gains) / self._dispersion)
        unexplained = np.maximum(self._total - gains, _EXACT_FIT * self._total + 1e-300)
        degrees_of_freedom = n_rows - self._basis.shape[1] - np.arange(1, unexplained.size)
        return Subsets(pool, masks, degrees_of_freedom * np.log(unexplained[:-1] / unexplained[1:]))

    def _missed_features(self, subsets: Subsets, usable: Any, count: int) -> Indices:
        """Return the features outside the pool that best fit the residual, if one beats what noise would."""
        threshold, scales = ebic_threshold(self._rows), self._rows.scales
        support = subsets.pool[subsets.masks[max(supported_size(subsets.evidence, 0.7 * threshold), 1)]]
        basis = np.hstack([self._basis, self._operator.columns(support).dense() * scales[support]])
        residual = centred(DenseOperator(self._response[:, None]), self._weights, basis).dense()[:, 0]
        gradients = np.abs(self._operator.rmatvec(self._weights * residual)) * scales * usable
        gradients[subsets.pool] = 0.0
        noise = (self._weights @ residual**2 + _EXACT_FIT * self._total) / self._rows.size
        strongest = largest(gradients, count if gradients.max() ** 2 > 0.5 * threshold * noise else 0)
        return strongest[gradients[strongest] > 0]

    def _project(self, columns: Operator) -> Operator:
        return centred(columns, self._weights, self._basis) if self._basis.size else columns


def ebic_threshold(rows: StandardisedSample) -> float:
    """Return the extended BIC's penalty for one feature. The best needless feature seldom gains as much."""
    return float(np.log(max(rows.size, 2)) + 2 * np.log(max(int(np.count_nonzero(rows.scales)), 1)))


def supported_size(evidence: Vector, threshold: float) -> int:
    """Return the size with the most total evidence, after ``threshold`` is subtracted for each feature."""
    return int(np.argmax(np.append(0.0, np.cumsum(evidence - threshold))))


def find_standout_size(evidence: Vector, threshold: float) -> int:
    """Return the size whose features have far more evidence than a rest that looks like noise, or else 0."""
    size, padded = supported_size(evidence, 1.25 * threshold), np.append(evidence, [0.0, 0.0])
    if size > 1 and padded[size - 1] < min(2 * threshold, padded[size - 2] / 3):
        size -= 1  # One needless feature may pass the threshold by luck.
    stands_out = size and padded[size - 1] >= 2 * padded[size] and padded[size + 1] < threshold
    return size if stands_out else 0
