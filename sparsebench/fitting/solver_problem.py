"""A standardised sample as a ``Loss``, so that any solver of the library can fit it."""

from dataclasses import replace

import numpy as np

from sparsebench._core.definitions import behaves_as
from sparsebench.fitting.sample import Sample
from sparsebench.fitting.specification import Specification
from sparsebench.fitting.standardisation import Standardiser
from sparsebench.linalg import Vector
from sparsebench.linalg.centred import centred
from sparsebench.penalties import Cardinality, Penalty
from sparsebench.solvers import Result, Solver
from sparsebench.solvers.auto.auto import Auto
from sparsebench.solvers.base import LOWER_BOUND
from sparsebench.solvers.driver import drive
from sparsebench.tuning.validated_path import Fits

_DUPLICATE_CORRELATION = 0.999


class SolverProblem:
    """The loss that a solver minimises to fit one sample.

    The intercept and the kept features are not part of the solver's x. For each x, the loss gives them their
    best coefficients.
    """

    def __init__(self, sample: Sample, specification: Specification, solver: Solver) -> None:
        self.sample, self.specification, self.solver = sample, specification, solver
        if isinstance(solver, Auto) and specification.has_compiled_fit:
            sample = sample.merge_equal_rows()  # This gives weights, which other solvers may refuse.
        self._keep, self._weights = sample.keep, sample.normalised_weights
        intercept, is_squared = specification.intercept, specification.is_squared
        origin = float(np.median(sample.table.target)) if intercept and is_squared else 0.0
        rows = Standardiser(sample, intercept, origin).standardise()
        standardisation, self.scales = rows.standardisation, rows.scales
        if isinstance(rows.features, np.ndarray):  # Centred columns are better conditioned.
            standardisation = standardisation.shifted(rows.means)
            rows = replace(rows, features=rows.features - rows.means)
        # Kept features are standardised even if the others are not, since no penalty depends on their scale.
        is_kept = np.isin(np.arange(rows.scales.size), sample.keep)
        scales = np.where(is_kept | specification.standardise, rows.scales, np.sign(rows.scales))
        self._standardisation = replace(standardisation, scales=scales)

        # Least squares is a sum over rows, so weights that add up to one make it a mean like the others.
        weights = rows.weights if is_squared else sample.weights
        loss = specification.make_loss(rows.operator.scaled(scales * ~is_kept), rows.target, weights)
        loss.intercept = intercept
        if sample.keep.size:
            loss.covariates = rows.operator.columns(sample.keep).dense() * scales[sample.keep]
        loss.ridge = specification.ridge_under_one_penalty(sample.size)
        self._loss_with_weights, self.loss = loss, loss.absorb_weights()

    def solve(
        self,
        solver: Solver,
        penalty: Penalty,
        start: Vector | None,
        rng: np.random.Generator,
        *,
        interruptible: bool = False,
    ) -> Result:
        """Run the solver, and run it again without any duplicate feature that its answer uses.

        Sharing a coefficient between two copies halves its ridge, but wastes one of the allowed features.
        """
        loss, penalty = self.loss, self.sample.structure.applied_to(penalty)
        result = first = drive(solver, loss, penalty, start, rng, interruptible=interruptible)
        while behaves_as(penalty, Cardinality) and loss.has_ridge and np.count_nonzero(result.x) > 1:
            support, weights = np.flatnonzero(result.x), self._weights
            columns = self._loss_with_weights.operator.columns(support)
            gram = (centred(columns, weights) if self._loss_with_weights.intercept else columns).gram(weights)
            signed = np.sign(result.x[support]) / np.sqrt(gram.diagonal() + 1e-300)
            duplicates = support[np.triu(gram * np.outer(signed, signed) > _DUPLICATE_CORRELATION, 1).any(0)]
            if not duplicates.size:
                break
            allowed = np.ones(loss.n)
            allowed[duplicates] = 0.0
            loss = loss.with_data(loss.operator.scaled(allowed), loss.b)
            result = drive(solver, loss, penalty, result.x * allowed, rng, interruptible=interruptible)
        # Only the first bound holds for all features.
        return (
            result
            if result is first
            else replace(result, info={**result.info, LOWER_BOUND: first.lower_bound})
        )

    def to_original_units(self, solutions: list[Vector]) -> Fits:
        """Return the model for each of the solver's answers, with its intercept and its kept features."""
        loss, coefficients, offsets = self._loss_with_weights, np.array(solutions), []
        for x in coefficients:
            free = loss.free_coefficients(loss.operator.matvec(x))
            offsets.append(free[0] if loss.intercept else 0.0)
            x[self._keep] = free[int(loss.intercept) :]
        return self._standardisation.to_original_units(Fits.of(list(coefficients), offsets))
