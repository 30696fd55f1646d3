"""From a sample to a loss that any solver takes, and from its x back to the original units."""

import numpy as np
from scipy import sparse

from sparsebench.data.encoding.imputer import Filling
from sparsebench.fitting.result import LinearModel
from sparsebench.fitting.sample import Sample, means_and_scales, near_zero, stored
from sparsebench.fitting.specification import Specification
from sparsebench.linalg import Vector
from sparsebench.linalg.centred import centred
from sparsebench.penalties import Cardinality, Penalty
from sparsebench.solvers import Result, Solver
from sparsebench.solvers.driver import drive

_COPY = 0.999
"""Two features that are this correlated say the same."""


class Prepared:
    """It is filled in and scaled from its own rows alone, so that a fold leaks nothing.

    The intercept and the kept features are not in x: they are whatever suits x best.
    """

    def __init__(self, sample: Sample, specification: Specification) -> None:
        self._filling = Filling.fit(sample.table.features, sample.weights)
        features, self._keep = self._filling(sample.table.features), sample.keep
        intercept, self._shares = specification.intercept, sample.shares
        features, self._centres = near_zero(features, intercept)
        means, scales = means_and_scales(features, self._centres, sample.shares, intercept)
        if not sparse.issparse(features):
            features = features - means
            self._centres = self._centres + means
        operator = stored(features)
        self.scales, self._kept_scales = scales, scales[self._keep]
        self._factors = scales.copy() if specification.standardise else np.sign(scales)
        self._factors[self._keep] = 0.0

        weights = sample.shares if specification.is_squared else sample.weights
        target = sample.table.target
        self._origin = float(np.median(target)) if intercept and specification.is_squared else 0.0
        loss = specification.loss_on(operator.scaled(self._factors), target - self._origin, weights)
        loss.intercept = intercept
        if self._keep.size:
            loss.covariates = operator.columns(self._keep).dense() * self._kept_scales
        default = 1 / sample.size if specification.standardise and specification.classifies else 0.0
        loss.ridge = default if specification.ridge is None else specification.ridge
        self._stated, self.loss = loss, loss.absorb_weights()

    def solve(
        self, solver: Solver, penalty: Penalty, start: Vector | None, rng: np.random.Generator
    ) -> Result:
        """A ridge is halved by sharing a coefficient between two copies of a feature, but a place is lost."""
        loss = self.loss
        result = drive(solver, loss, penalty, start, rng)
        while isinstance(penalty, Cardinality) and loss.has_ridge and np.count_nonzero(result.x) > 1:
            support = np.flatnonzero(result.x)
            columns = self._stated.operator.columns(support)
            gram = (centred(columns, self._shares) if self._stated.intercept else columns).gram(self._shares)
            signed = np.sign(result.x[support]) / np.sqrt(gram.diagonal() + 1e-300)
            copies = support[np.triu(gram * np.outer(signed, signed) > _COPY, 1).any(axis=0)]
            if not copies.size:
                break
            others = np.ones(loss.n)
            others[copies] = 0.0
            loss = loss.with_data(loss.operator.scaled(others), loss.b)
            result = drive(solver, loss, penalty, result.x * others, rng)
        return result

    def model(self, x: Vector) -> LinearModel:
        free, intercept = (
            self._stated.free_coefficients(self._stated.operator.matvec(x)),
            self._stated.intercept,
        )
        coefficients = x * self._factors + 0.0
        coefficients[self._keep] = free[int(intercept) :] * self._kept_scales
        offset = float(self._origin + free[0] - self._centres @ coefficients) if intercept else 0.0
        return LinearModel(coefficients, offset, self._filling)
