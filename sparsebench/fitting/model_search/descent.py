"""Fitting each kind of model of the search to one fold, by compiled coordinate descent."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from sparsebench.fitting.model_search.hyperparameters import Hyperparameters
from sparsebench.fitting.model_search.problem import SearchProblem
from sparsebench.fitting.model_search.subsets import QuadraticApproximation, Subsets, SubsetSearch
from sparsebench.linalg import Indices, Vector, scatter
from sparsebench.linalg.kernels import descent, row_losses
from sparsebench.linalg.kernels.columns import packed
from sparsebench.tuning.validated_path import Fits

_ROUGH_TOLERANCE, _TIGHT_TOLERANCE = 1e-5, 1e-18
_SMOOTHING, _FINAL_SMOOTHING = 0.3, 1e-6
"""The check loss's kink is smoothed over this fraction of the typical residual, in folds and at the end."""

Start = tuple[Vector, float]
"""Standardised coefficients and an intercept, from which a descent starts."""


@dataclass
class BaseFit:
    """A lasso fit from which the relaxed lasso, the thresholded lasso and best subset are derived."""

    fitter: "DescentFitter"
    start: Start
    subsets: Subsets | None = None

    @cached_property
    def approximation(self) -> QuadraticApproximation:
        (x, offset), fitter = self.start, self.fitter
        parts = descent.local_model(fitter.matrix, fitter.loss, _SMOOTHING, x * fitter.rows.scales, offset)
        return QuadraticApproximation(*parts)

    @cached_property
    def gradient_sizes(self) -> Vector:
        """The absolute gradient of the loss for each standardised feature."""
        return np.abs(self.fitter.rows.features.T @ self.approximation.slopes) * self.fitter.rows.scales

    @cached_property
    def ranks(self) -> Any:
        """Each feature's rank from 0: by size of coefficient, and then of gradient. Kept features have −1."""
        sizes, is_penalised = np.abs(self.start[0]), self.fitter.problem.penalty_factors > 0
        importance = np.where(sizes > 0, sizes, -1 / (self.gradient_sizes + 1e-300))
        ranks = np.empty(sizes.size, dtype=np.intp)
        ranks[np.argsort(np.where(is_penalised, -importance, np.inf))] = np.arange(sizes.size)
        return np.where(is_penalised, ranks, -1)


class DescentFitter:
    """Fits models to the ``training`` rows, or by default to all rows, each starting from an earlier fit."""

    def __init__(
        self, problem: SearchProblem, training: Indices | None = None, *, compress: bool = True
    ) -> None:
        self.problem, self._has_all_rows = problem, training is None
        rows = problem.all_rows if training is None else problem.training_rows(training)
        self.rows = problem.compress(rows) if compress else rows
        self.matrix = packed(self.rows.features)
        self.loss = problem.kernel_loss, problem.tau, self.rows.target, self.rows.weights
        self.steps, self.converged = 0, True
        """``converged`` is about the results of ``fit_exactly`` alone, since only those reach the user."""
        self._all_features = np.ones((1, rows.scales.size), dtype=bool)
        # Earlier fits serve as warm starts: each kind's last fit, and every batch with its (lam, ridge).
        self._latest: dict[str, Start] = {}
        self._history: list[tuple[list[tuple[float, float]], Fits]] = []
        self._bases: dict[tuple[float, float], BaseFit] = {}

    @cached_property
    def null_fit(self) -> BaseFit:
        """The fit with only the intercept and the kept features."""
        start, kept = (np.zeros(self.rows.scales.size), 0.0), self.problem.penalty_factors == 0
        fits, _ = self._solve([Hyperparameters("lasso")], kept[None], start, _TIGHT_TOLERANCE)
        return BaseFit(self, self._as_start(fits, 0))

    @property
    def lam_max(self) -> float:
        return float((self.null_fit.gradient_sizes * self.problem.penalty_factors).max())

    @property
    def null_curvature(self) -> float:
        return float(self.null_fit.approximation.curvatures.sum())

    def __call__(self, settings: Sequence[Hyperparameters]) -> Fits:
        """Fit roughly at each setting. All settings must have the same kind and the same base."""
        kind, lam_and_ridge = settings[0].kind, settings[0].base
        if lam_and_ridge is not None:
            base = self.base_fit(*lam_and_ridge)
            fits, _ = self._solve(settings, self._allowed_features(settings, base), base.start)
        else:
            fits, _ = self._solve(settings, self._all_features, self._latest.get(kind, self.null_fit.start))
            self._latest[kind] = self._as_start(fits, -1)
            self._history.append(([(setting.lam, setting.ridge) for setting in settings], fits))
        return self.rows.standardisation.to_original_units(fits)

    def base_fit(self, lam: float, ridge: float) -> BaseFit:
        """Return the lasso fit. On all rows it is exact, so that a refit derives the same model."""
        if (key := (lam, ridge)) in self._bases:
            return self._bases[key]
        earlier = (self._as_start(fits, seen.index(key)) for seen, fits in self._history if key in seen)
        if (start := next(earlier, None)) is None:
            largest = max(float(self.null_fit.gradient_sizes.max()), lam)
            lams = np.geomspace(largest or 1.0, lam or 1e-12, 20)
            path = [Hyperparameters("lasso", each, ridge) for each in lams]
            start = self._as_start(self._solve(path, self._all_features, self.null_fit.start)[0], -1)
        if self._has_all_rows:
            setting = Hyperparameters("lasso", lam, ridge)
            start = self._as_start(self._solve([setting], self._all_features, start, _TIGHT_TOLERANCE)[0], 0)
        self._bases[key] = BaseFit(self, start)
        return self._bases[key]

    def subsets(self, base: BaseFit, max_size: int | None = None) -> Subsets:
        """Return the best subsets near a base fit. On all rows, the base fit decides their largest size."""
        if base.subsets is None:
            search = SubsetSearch(self.rows, base.ranks, base.approximation, self.problem.specification)
            base.subsets = search.run(base.start[0], None if self._has_all_rows else max_size)
        return base.subsets

    def fit_exactly(self, setting: Hyperparameters) -> Fits:
        """Fit one model to full accuracy, on the uncompressed rows and with the smoothing taken away."""
        base = self.base_fit(*(setting.base or (setting.lam, setting.ridge)))
        allowed = self._allowed_features([setting], base) if setting.base else self._all_features
        final, (x, offset) = DescentFitter(self.problem, compress=False), base.start
        if self.rows is not final.rows:  # The compressed rows have no intercept to start from.
            offset = final.rows.target_mean - float(final.rows.means @ (x * self.rows.scales))
        smoothing = _SMOOTHING
        fits, converged = final._solve([setting], allowed, (x * allowed[0], offset), _TIGHT_TOLERANCE)
        while self.problem.kernel_loss == row_losses.CHECK and smoothing >= _FINAL_SMOOTHING:
            smoothing /= 5
            fits, converged = final._solve([setting], allowed, self._as_start(fits, 0), 1e-11, smoothing)
        self.steps, self.converged = self.steps + final.steps, self.converged and converged
        fits.values[np.abs(fits.values) < 1e-13] = 0.0
        return final.rows.standardisation.to_original_units(fits)

    def _allowed_features(self, settings: Sequence[Hyperparameters], base: BaseFit) -> Any:
        """Return a mask of the allowed features for each setting, or a single mask if it serves them all."""
        kept = self.problem.penalty_factors == 0
        if settings[0].kind == "relaxed lasso":
            return (kept | (base.start[0] != 0))[None]
        sizes = [setting.size for setting in settings]
        sizes = sizes[:1] if len(set(sizes)) == 1 else sizes
        if settings[0].kind != "best subset":
            return base.ranks < np.array(sizes)[:, None]
        subsets, masks = self.subsets(base, max(sizes)), np.tile(kept, (len(sizes), 1))
        masks[:, subsets.pool] = subsets.masks[np.minimum(sizes, len(subsets.masks) - 1)]
        return masks

    def _solve(
        self,
        settings: Sequence[Hyperparameters],
        allowed: Any,
        start: Start,
        tolerance: float = _ROUGH_TOLERANCE,
        smoothing: float = _SMOOTHING,
    ) -> tuple[Fits, bool]:
        """Return the standardised fit at each setting in turn, and whether they all converged."""
        lams, ridges = np.array([[s.lam for s in settings], [s.ridge for s in settings]], dtype=np.float64)
        columns, values, offsets, steps, converged = descent.follow(
            self.matrix,
            self.loss,
            (self.rows.scales, self.problem.penalty_factors),
            (lams, ridges, allowed),
            self.rows.has_intercept,
            smoothing,
            tolerance,
            *start,
        )
        self.steps += steps
        return Fits(columns, values, offsets), converged

    def _as_start(self, fits: Fits, index: int) -> Start:
        return scatter(fits.values[index], fits.columns, self.rows.scales.size), float(fits.offsets[index])
