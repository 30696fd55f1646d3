"""A sample in the form that coordinate descent takes. All folds share it, each with weights of its own."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg.lapack import dpstrf

from sparsebench.data.encoding.imputer import Filling, has_gaps
from sparsebench.fitting.sample import Sample, means_and_scales, near_zero
from sparsebench.fitting.specification import Specification
from sparsebench.linalg import Indices, Vector
from sparsebench.linalg.kernels import row_losses
from sparsebench.linalg.operators import SparseOperator
from sparsebench.losses import Logistic, Quantile
from sparsebench.losses.piecewise_linear import weighted_quantile

_WIDEST_CONDENSED, _LEAST_CONDENSED = 1000, 20_000
_BAND_ENTRIES = 50_000


@dataclass(frozen=True)
class Rows:
    """One fold's problem, in which column j is ``scales[j]`` times that of ``features``."""

    features: Any
    target: Vector
    shares: Vector
    scales: Vector
    has_offset: bool
    size: float
    """How many rows it stands for."""
    means: tuple[Vector, float] | None = None
    """Of the columns and the target, where they were taken out."""


class Design:
    """The target is moved and scaled: ``unit`` stands for 1."""

    def __init__(self, sample: Sample, specification: Specification) -> None:
        self.sample, self.specification = sample, specification
        features, target = sample.table.features, sample.table.target
        self.has_gaps = has_gaps(features)
        self._features, self.centres = near_zero(features, specification.intercept)
        self.origin, self.unit = _origin_and_unit(sample, specification)
        self._target = (target - self.origin) / self.unit
        self.tau = specification.tau if specification.kind is Quantile else 0.5
        self.kind = row_losses.SQUARES if specification.is_squared else row_losses.CHECK
        if specification.classifies:
            self.kind = row_losses.LOGISTIC if specification.kind is Logistic else row_losses.HINGE
        self.factors = np.ones(features.shape[1])
        self.factors[sample.keep] = 0.0
        self._is_original: Any = True
        self.whole = self._on(sample.shares, sample.size)
        self._is_original = _originals(self.whole, self.factors)
        self.whole.scales[:] *= self._is_original

    def on(self, training: Indices) -> Rows:
        weights = np.bincount(training, minlength=self._target.size) * self.sample.shares
        return self.condensed(self._on(weights / weights.sum(), weights.sum() * self.sample.size))

    def stated_weights(self, lam: float, ridge: float) -> tuple[float, float]:
        """The weights that give the same model under the stated loss, with the target in its own units."""
        unit = self.unit if self.unit < np.inf else 1.0
        if self.kind != row_losses.CHECK:
            return lam * unit, ridge
        multiple = 1 if self.specification.kind is Quantile else 2  # the absolute error's, of the check loss
        return lam * multiple, ridge * multiple / unit

    def scaled_ridge(self, stated: float) -> float:
        return stated / self.stated_weights(1.0, 1.0)[1]

    def condensed(self, rows: Rows) -> Rows:
        """For least squares on many rows, a square problem with the same loss at every x."""
        (m, n), entries = rows.features.shape, rows.features.size
        is_tall = n <= _WIDEST_CONDENSED and entries > max(2 * n * n, _LEAST_CONDENSED)
        if self.kind != row_losses.SQUARES or not is_tall:
            return rows
        means = (
            rows.has_offset * (rows.features.T @ rows.shares),
            rows.has_offset * float(rows.target @ rows.shares),
        )
        target, gram = rows.target - means[1], np.zeros((n + 1, n + 1))
        if sparse.issparse(rows.features):
            gram[:n, :n] = SparseOperator(rows.features).gram(rows.shares) - np.outer(means[0], means[0])
        else:
            for first in range(0, m, step := max(_BAND_ENTRIES // n, 4 * n)):
                band = rows.features[first : first + step] - means[0]
                band *= np.sqrt(rows.shares[first : first + step, None])
                gram[:n, :n] += band.T @ band
        gram[n, :n] = gram[:n, n] = rows.features.T @ (rows.shares * target)
        gram[n, n] = target**2 @ rows.shares
        scales = np.append(rows.scales, 1.0)
        factor, order, rank, _ = dpstrf(gram * np.outer(scales, scales), tol=1e-15)
        rank = max(rank, 1)
        root = np.zeros((rank, n + 1), order="F")
        root[:, order - 1] = np.sqrt(rank) * np.triu(factor[:rank])
        features = root[:, :n] / np.where(rows.scales > 0, rows.scales, 1.0)
        return Rows(features, root[:, n], np.full(rank, 1 / rank), rows.scales, False, rows.size, means)

    def _on(self, shares: Vector, size: float) -> Rows:
        features, intercept = self._features, self.specification.intercept
        if self.has_gaps:
            features = Filling.fit(features, shares)(features)
        scales = means_and_scales(features, self.centres, shares, intercept)[1] * self._is_original
        return Rows(features, self._target, shares, scales, intercept, size)


def _origin_and_unit(sample: Sample, specification: Specification) -> tuple[float, float]:
    target = sample.table.target
    if specification.classifies:
        return 0.0, 1.0
    origin = weighted_quantile(target, 0.5, sample.weights) if specification.intercept else 0.0
    sizes = np.abs(target - origin)
    if not (largest := float(sizes.max())) > 1e-14 * abs(origin):
        return origin, np.inf  # a constant, which leaves nothing to fit
    if specification.is_squared:
        return origin, largest * float(np.sqrt((sizes / largest) ** 2 @ sample.shares))
    return origin, weighted_quantile(sizes[sizes > 0], 0.5, sample.shares[sizes > 0])


def _originals(rows: Rows, factors: Vector) -> Any:
    """Of columns that are one another in other units, the first, or those that are kept.

    A ridge would rather share a coefficient among them. They agree in their products with random vectors.
    """
    probes = np.random.default_rng(0).standard_normal((rows.shares.size, 2))
    probes -= rows.has_offset * probes.mean(axis=0)
    marks = np.abs(rows.features.T @ probes) * (rows.scales / np.sqrt(rows.shares.size))[:, None]
    order = np.argsort(marks[:, 0])
    is_new = (np.abs(np.diff(marks[order], axis=0)) > 1e-10).any(axis=1)
    group = np.empty_like(order)
    group[order] = np.append(0, np.cumsum(is_new))
    by_right = np.argsort(factors, kind="stable")
    is_original = factors == 0
    is_original[by_right[np.unique(group[by_right], return_index=True)[1]]] = True
    return is_original
