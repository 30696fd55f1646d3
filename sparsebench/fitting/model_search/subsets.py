"""The best subset of each size, found on the quadratic model of the loss at a lasso fit."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from sparsebench.fitting.model_search.design import Rows
from sparsebench.fitting.model_search.subsets_kernel import best_subsets
from sparsebench.fitting.sample import stored
from sparsebench.linalg import Indices, Vector, largest
from sparsebench.linalg.centred import centred
from sparsebench.linalg.operators import DenseOperator, Operator

_LARGEST = 200
_FURTHER_ROUNDS = 2
_EXACT = 1e-13


@dataclass(frozen=True)
class Subsets:
    pool: Indices
    masks: Any
    """A row for each size from 0, over the columns of ``pool``."""
    evidence: Vector
    """What each size from 1 gains on the one before. For a needless feature it is χ² with one degree."""


def search_subsets(
    rows: Rows,
    x: Vector,
    ranks: Any,
    model: tuple[Vector, Vector, Vector],
    ridge: float,
    is_squared: bool,
    wanted: int | None,
) -> Subsets:
    """Among the features that the lasso ranks first, and then those that the subsets' residuals point to.

    The sizes go up to the one ``wanted``, or else to that of the lasso, whose coefficients are ``x``.
    """
    usable, active = (ranks >= 0) & (rows.scales > 0), int(np.count_nonzero(x[ranks >= 0]))
    most = min(wanted or max(active, 8), int(usable.sum()), max(1, int(rows.size // 2)), _LARGEST)
    if not most:
        return Subsets(np.arange(0), np.zeros((1, 0), dtype=bool), np.zeros(0))
    search = _Search(rows, np.flatnonzero(ranks < 0), model, ridge, is_squared)
    width = max(2 * most + 10, min(active + most, 2 * _LARGEST))
    subsets = search.among(np.flatnonzero(usable & (ranks < width)), most)
    for _ in range(_FURTHER_ROUNDS if is_squared else 0):
        if (
            subsets.pool.size == usable.sum()
            or not (missed := search.missed(subsets, usable, width // 2)).size
        ):
            break
        subsets = search.among(np.union1d(subsets.pool, missed), most)
    return subsets


class _Search:
    """Weighted least squares of the working response, with the intercept and the kept features taken out."""

    def __init__(
        self, rows: Rows, kept: Indices, model: tuple[Vector, Vector, Vector], ridge: float, is_squared: bool
    ) -> None:
        z, slopes, self._weights = model
        self._rows, self._ridge, self._is_squared = rows, ridge, is_squared
        self._operator = stored(rows.features)
        self._basis = np.ones((z.size, int(rows.has_offset)))
        if kept.size:
            self._basis = np.hstack([self._basis, self._operator.columns(kept).dense() * rows.scales[kept]])
        response = z - slopes / np.maximum(self._weights, 1e-300)
        self._response = self._projected(DenseOperator(response[:, None])).dense()[:, 0]
        self._total = float(self._weights @ self._response**2)
        # The slopes' variance over their mean curvature, which is 1 for a likelihood.
        variance = float(np.sum(slopes**2 / np.maximum(rows.shares, 1e-300)))
        self._dispersion = 1.0 if ridge else variance / float(self._weights.sum()) or 1.0

    def among(self, pool: Indices, most: int) -> Subsets:
        columns, scales = self._projected(self._operator.columns(pool)), self._rows.scales[pool]
        gram = columns.gram(self._weights)
        gram.flat[:: pool.size + 1] += (self._ridge + 1e-14) / scales**2
        lengths = np.sqrt(gram.diagonal())
        linear = columns.rmatvec(self._weights * self._response) / lengths
        masks, gains = best_subsets(gram / lengths / lengths[:, None], linear, min(most, pool.size))
        gains, size = np.maximum.accumulate(gains), self._rows.size
        if not self._is_squared:
            return Subsets(pool, masks, size * np.diff(gains) / self._dispersion)
        left = np.maximum(self._total - gains, _EXACT * self._total + 1e-300)
        freedom = size - self._basis.shape[1] - np.arange(1, left.size)
        return Subsets(pool, masks, freedom * np.log(left[:-1] / left[1:]))

    def missed(self, subsets: Subsets, usable: Any, count: int) -> Indices:
        """Features outside the pool, if one fits the likeliest subset's residual better than noise would."""
        bar, scales = noise_bar(self._rows), self._rows.scales
        support = subsets.pool[subsets.masks[max(supported_size(subsets.evidence, 0.7 * bar), 1)]]
        chosen = self._operator.columns(support).dense() * scales[support]
        basis = np.hstack([self._basis, chosen])
        residual = centred(DenseOperator(self._response[:, None]), self._weights, basis).dense()[:, 0]
        pulls = np.abs(self._operator.rmatvec(self._weights * residual)) * scales * usable
        pulls[subsets.pool] = 0.0
        noise = (self._weights @ residual**2 + _EXACT * self._total) / self._rows.size
        strongest = largest(pulls, count * (pulls.max() ** 2 > 0.5 * bar * noise))
        return strongest[pulls[strongest] > 0]

    def _projected(self, columns: Operator) -> Operator:
        return centred(columns, self._weights, self._basis) if self._basis.size else columns


def noise_bar(rows: Rows) -> float:
    """The evidence that the best of so many needless features seldom has: the extended BIC's price of one."""
    return float(np.log(max(rows.size, 2)) + 2 * np.log(max(int(np.count_nonzero(rows.scales)), 1)))


def supported_size(evidence: Vector, bar: float) -> int:
    """The size with the most evidence, after ``bar`` is paid for each feature."""
    return int(np.argmax(np.append(0.0, np.cumsum(evidence - bar))))


def clear_size(evidence: Vector, bar: float) -> int:
    """The size whose features stand well clear of a rest that looks like noise; 0 if there is none."""
    size, padded = supported_size(evidence, 1.25 * bar), np.append(evidence, [0.0, 0.0])
    if size > 1 and padded[size - 1] < min(2 * bar, padded[size - 2] / 3):
        size -= 1  # one needless feature may be lucky
    is_clear = size and padded[size - 1] >= 2 * padded[size] and padded[size + 1] < bar
    return size if is_clear else 0
