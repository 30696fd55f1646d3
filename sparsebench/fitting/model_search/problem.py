"""A standardised sample in the form that the search's compiled coordinate descent takes."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg.lapack import dpstrf

from sparsebench.fitting.sample import Sample
from sparsebench.fitting.specification import Specification
from sparsebench.fitting.standardisation import StandardisedSample, Standardiser
from sparsebench.linalg import Indices, Vector
from sparsebench.linalg.kernels import row_losses
from sparsebench.losses import Logistic, Quantile
from sparsebench.losses.piecewise_linear import weighted_quantile
from sparsebench.tuning.validated_path import Fits

_MAX_COMPRESSED_COLUMNS, _MIN_COMPRESSED_ENTRIES = 1000, 20_000
_CHUNK_ENTRIES = 50_000


class SearchProblem:
    """What all folds of the search share. The target is standardised too, as the kernels need."""

    def __init__(self, sample: Sample, specification: Specification) -> None:
        self.specification = specification
        origin, unit = _target_origin_and_unit(sample, specification)
        is_poisson = specification.is_poisson
        self._standardiser = Standardiser(
            sample,
            specification.intercept,
            origin,
            unit,
            log_link=is_poisson,
            scales_features=specification.standardise,
        )
        self.target_unit, self._count_unit = (1.0, unit) if is_poisson else (unit, 1.0)
        self.structure, groups = sample.structure, sample.structure.groups
        self.groups = np.arange(sample.table.shape[1]) if groups is None else groups
        self.has_blocks = specification.is_multinomial or not self.structure.is_plain
        self.tau = specification.tau if specification.loss_class is Quantile else 0.5
        self.kernel_loss = row_losses.SQUARES if specification.is_squared else row_losses.CHECK
        if is_poisson:
            self.kernel_loss = row_losses.POISSON
        if specification.is_classification:
            is_logistic = specification.loss_class is Logistic
            self.kernel_loss = row_losses.LOGISTIC if is_logistic else row_losses.HINGE
        self.penalty_factors = np.ones(sample.table.shape[1])
        """As in glmnet, each feature's factor on the penalty: 0 for a kept feature, and otherwise 1."""
        self.penalty_factors[sample.keep] = 0.0
        self.all_rows = self._standardiser.standardise()
        # Copies of a column may differ in their signs or their groups.
        self._is_distinct = not self.structure.is_plain or _distinct_columns(
            self.all_rows, self.penalty_factors
        )
        self.all_rows.scales[:] *= self._is_distinct

    def training_rows(self, training: Indices) -> StandardisedSample:
        rows = self._standardiser.standardise(training)
        rows.scales[:] *= self._is_distinct
        return rows

    def to_user_units(self, lam: float, ridge: float) -> tuple[float, float]:
        """Return the lam and ridge that give the same model under the user's loss and unscaled target."""
        unit = self.target_unit or 1.0
        if self.kernel_loss != row_losses.CHECK:
            return lam * unit * self._count_unit, ridge * self._count_unit
        # The absolute error is twice the check loss of the median, which the kernel minimises in its place.
        multiple = 1 if self.specification.loss_class is Quantile or self.has_blocks else 2
        return lam * multiple, ridge * multiple / unit

    def sizes_and_norms(self, fits: Fits) -> list[tuple[int, float]]:
        """Return each model's number of penalised features or groups, and their squared standardised norm."""
        columns, values, _ = fits
        to_original = self.all_rows.scales[columns] * (self.target_unit or 1.0)
        lengths = values if values.ndim == 2 else np.sqrt(np.mean(values**2, axis=2))
        x = lengths * (self.penalty_factors[columns] / to_original)
        sizes = np.count_nonzero(x, axis=1).tolist()
        if self.structure.groups is not None:
            sizes = [np.unique(self.groups[columns[each != 0]]).size for each in x]
        return list(zip(sizes, (x * x).sum(axis=1).tolist(), strict=True))

    def from_user_ridge(self, ridge: float) -> float:
        return ridge / self.to_user_units(1.0, 1.0)[1]

    def compress(self, rows: StandardisedSample) -> StandardisedSample:
        """Replace a tall least-squares problem by a square one with the same loss at every x.

        The new rows are a Cholesky factor of the Gram matrix of the centred features and target. They need
        no intercept. Any other problem is returned as it is.
        """
        (m, n), entries = rows.features.shape, rows.features.size
        is_tall = n <= _MAX_COMPRESSED_COLUMNS and entries > max(2 * n * n, _MIN_COMPRESSED_ENTRIES)
        if self.kernel_loss != row_losses.SQUARES or not is_tall:
            return rows
        means, target_mean = rows.means, rows.target_mean
        target, gram = rows.target - target_mean, np.zeros((n + 1, n + 1))
        if sparse.issparse(rows.features):
            gram[:n, :n] = rows.operator.gram(rows.weights) - np.outer(means, means)
        else:
            step = max(_CHUNK_ENTRIES // n, 4 * n)
            for first in range(0, m, step):
                chunk = rows.features[first : first + step] - means
                chunk *= np.sqrt(rows.weights[first : first + step, None])
                gram[:n, :n] += chunk.T @ chunk
        gram[n, :n] = gram[:n, n] = rows.features.T @ (rows.weights * target)
        gram[n, n] = target**2 @ rows.weights
        scales = np.append(rows.scales, 1.0)
        factor, pivots, rank, _ = dpstrf(gram * np.outer(scales, scales), tol=1e-15)
        rank = max(rank, 1)
        root = np.zeros((rank, n + 1), order="F")
        root[:, pivots - 1] = np.sqrt(rank) * np.triu(factor[:rank])
        features, weights = root[:, :n] / np.where(rows.scales > 0, rows.scales, 1.0), np.full(rank, 1 / rank)
        standardisation = rows.standardisation.shifted(means, target_mean)
        square = replace(rows, features=features, target=root[:, n], weights=weights)
        return replace(square, has_intercept=False, means=np.zeros(n), standardisation=standardisation)


def _target_origin_and_unit(sample: Sample, specification: Specification) -> tuple[float, float]:
    """Return the target's median and its typical distance from that, which is zero for a constant."""
    if specification.is_classification:
        return 0.0, 1.0
    target, weights = sample.table.target, sample.normalised_weights
    if specification.is_poisson:
        return 0.0, float(target @ weights) if specification.intercept else 1.0
    origin = weighted_quantile(target, 0.5, sample.weights) if specification.intercept else 0.0
    distances = np.abs(target - origin)
    if not (largest := float(distances.max())) > 1e-14 * abs(origin):
        return origin, 0.0
    if specification.is_squared:
        return origin, largest * float(np.sqrt((distances / largest) ** 2 @ weights))
    return origin, weighted_quantile(distances[distances > 0], 0.5, weights[distances > 0])


def _distinct_columns(rows: StandardisedSample, penalty_factors: Vector) -> Any:
    """Return a mask without the columns that repeat a kept or an earlier column in other units.

    A ridge would share one coefficient among such copies. They are found by products with random vectors.
    """
    probes = np.random.default_rng(0).standard_normal((rows.weights.size, 2))
    if rows.has_intercept:
        probes -= probes.mean(axis=0)
    products = np.abs(rows.features.T @ probes) * (rows.scales / np.sqrt(rows.weights.size))[:, None]
    order = np.argsort(products[:, 0])
    starts_group = (np.abs(np.diff(products[order], axis=0)) > 1e-10).any(axis=1)
    group = np.empty_like(order)
    group[order] = np.append(0, np.cumsum(starts_group))
    kept_first = np.argsort(penalty_factors, kind="stable")
    is_distinct = penalty_factors == 0
    is_distinct[kept_first[np.unique(group[kept_first], return_index=True)[1]]] = True
    return is_distinct
