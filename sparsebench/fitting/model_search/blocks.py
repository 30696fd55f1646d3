"""Fitting each kind of model of the search where features enter in groups, have signs, or serve several
classes.

A feature's coefficients for all classes, like those of a group, are one block. The intercept and the kept
features are blocks without a penalty.
"""

import copy
from collections.abc import Sequence
from functools import cached_property
from typing import Any, cast

import numpy as np
from scipy import sparse

from sparsebench.fitting.model_search.hyperparameters import Hyperparameters
from sparsebench.fitting.model_search.problem import SearchProblem
from sparsebench.linalg import Indices, Operator, Vector
from sparsebench.linalg.box import Box
from sparsebench.linalg.operators import DenseOperator, SparseOperator
from sparsebench.linalg.structure import Blocks
from sparsebench.linalg.vectors import Mask
from sparsebench.losses import SmoothLoss
from sparsebench.losses.base import Point
from sparsebench.solvers._steps.rounded import Rounded
from sparsebench.solvers.auto.blocks.lasso import BlockLasso
from sparsebench.tuning.validated_path import Fits

_ROUGH_SHARE, _ROUGH_TOLERANCE, _TIGHT_TOLERANCE = 0.05, 2e-3, 1e-10
"""In the folds, the optimality conditions hold to this share of lam, and to this share of the largest lam."""
_SMOOTHINGS = np.geomspace(0.1, 1e-5, 7)
"""The check loss's kink is rounded over the first width in the folds, and over each in turn at the end."""
_FORBIDDEN = 1e200
_LAM_RATIO = 0.7


class BlockFitter:
    """Fits models to the ``training`` rows, or by default to all rows, each starting from an earlier fit."""

    def __init__(self, problem: SearchProblem, training: Indices | None = None) -> None:
        self.problem, self._has_all_rows = problem, training is None
        rows = problem.all_rows if training is None else problem.training_rows(training)
        used = np.flatnonzero(rows.weights)
        self._standardisation, self._classes = rows.standardisation, problem.specification.classes
        features = rows.features[used]
        if isinstance(features, np.ndarray):  # Centred columns are better conditioned.
            self._standardisation, features = rows.standardisation.shifted(rows.means), features - rows.means
        operator = _with_intercept(features, rows.scales, rows.has_intercept)
        self._sharp = problem.specification.make_loss(operator, rows.target[used], rows.weights[used])
        self._blocks, self._factors = _blocks_and_factors(problem, self._classes)
        self._loss = self._smooth(_SMOOTHINGS[0])
        origin = self._loss.at(np.zeros(self._loss.n))
        self._lasso = BlockLasso(self._loss, origin, np.random.default_rng(0))
        self._null = self._lasso.solve(origin, np.where(self._factors > 0, _FORBIDDEN, 0.0), 1e-7)
        self._lassos: dict[tuple[float, float], Point] = {}
        self._latest: dict[str, Point] = {}
        self.steps, self.converged = 0, True

    @cached_property
    def lam_max(self) -> float:
        slopes = self._blocks.slopes(self._null.gradient)
        return float((slopes / np.where(self._factors > 0, self._factors, np.inf)).max())

    @property
    def null_curvature(self) -> float:
        return float(np.sum(cast(Vector, self._loss.curvature(self._null.z)))) / self._classes

    def __call__(self, settings: Sequence[Hyperparameters]) -> Fits:
        """Fit roughly at each setting."""
        return self._as_fits([self._fit(setting).x for setting in settings])

    def fit_exactly(self, setting: Hyperparameters) -> Fits:
        """Fit one model to full accuracy, and with the rounding taken away."""
        point, weights = self._start_and_weights(setting)
        for width in _SMOOTHINGS if isinstance(self._loss, Rounded) else [0.0]:
            loss = self._with_ridge(self._smooth(width), setting.ridge)
            point = self._lasso.solve(loss.at(point.x), weights, _TIGHT_TOLERANCE / 100)
        self.steps += 1
        self.converged &= bool(self._lasso.violations(point, weights).max() < 1e-4)
        return self._as_fits([point.x])

    def _fit(self, setting: Hyperparameters) -> Point:
        if setting.base is None:
            return self._lasso_fit(setting.lam, setting.ridge)
        start, weights = self._start_and_weights(setting)
        if (latest := self._latest.get(setting.kind)) and setting.kind != "best subset":
            start = self._restricted(latest, weights < _FORBIDDEN) if latest.x[start.x != 0].all() else start
        self._latest[setting.kind] = point = self._solve(start, weights, setting.ridge, setting.base[0])
        return point

    def _start_and_weights(self, setting: Hyperparameters) -> tuple[Point, Vector]:
        """Return a point near the model, and a weight on each block that is huge where it is not allowed."""
        if setting.base is None:
            return self._lasso_fit(setting.lam, setting.ridge), setting.lam * self._factors
        if setting.kind == "best subset":
            base = self._subset(setting.size, setting.ridge)
        else:
            base = self._lasso_fit(*setting.base, exactly=self._has_all_rows)
        allowed = (self._factors == 0) | (self._blocks.lengths(base.x) > 0)
        if setting.kind == "thresholded lasso":
            allowed = self._largest(base, setting.size)
        return self._restricted(base, allowed), np.where(allowed, setting.lam * self._factors, _FORBIDDEN)

    def _lasso_fit(self, lam: float, ridge: float, *, exactly: bool = False) -> Point:
        """Return the lasso's fit, by a path from the nearest larger lam so far."""
        if (lam, ridge) not in self._lassos:
            above = min((key for key in self._lassos if key[0] >= lam), default=None)
            point, step = (self._lassos[above], above[0]) if above else (self._null, self.lam_max)
            while (step := step * _LAM_RATIO**2) > max(lam, 1e-6 * self.lam_max):
                point = self._solve(point, step * self._factors, ridge, step)
            self._lassos[lam, ridge] = self._solve(point, lam * self._factors, ridge, lam)
        if exactly:  # A refit then derives the same model from it.
            self._lassos[lam, ridge] = self._lasso.solve(self._lassos[lam, ridge], lam * self._factors, 1e-8)
        return self._lassos[lam, ridge]

    def _subset(self, size: int, ridge: float) -> Point:
        """Refit a lasso of twice as many blocks, and drop those missed least until ``size`` remain."""
        lam, is_penalised = self.lam_max, self._factors > 0
        point, wanted = self._null, min(2 * size + 2, int(is_penalised.sum()))
        while (
            np.count_nonzero(self._blocks.lengths(point.x)[is_penalised]) < wanted
            and lam > 1e-4 * self.lam_max
        ):
            point = self._lasso_fit(lam := lam * _LAM_RATIO, 0.0)
        allowed = ~is_penalised | (self._blocks.lengths(point.x) > 0)
        while (surplus := np.count_nonzero(allowed & is_penalised) - size) > 0:
            point = self._solve(
                self._restricted(point, allowed), np.where(allowed, 0.0, _FORBIDDEN), ridge, lam
            )
            missed = np.where(allowed & is_penalised, self._lasso.losses_without(point), np.inf)
            allowed[np.argsort(missed)[: max(surplus // 3, 1)]] = False
        return self._restricted(point, allowed)

    def _largest(self, base: Point, size: int) -> Mask:
        """Allow the blocks that are largest in the base fit, and then those that are nearest to entering."""
        factors = np.where(self._factors > 0, self._factors, 1.0)
        lengths, slopes = self._blocks.lengths(base.x) / factors, self._blocks.slopes(base.gradient) / factors
        importance = np.where(
            self._factors > 0, np.where(lengths > 0, lengths, -1 / (slopes + 1e-300)), -np.inf
        )
        allowed = self._factors == 0
        allowed[np.argsort(-importance)[:size]] = True
        return allowed

    def _restricted(self, point: Point, allowed: Mask) -> Point:
        x = point.x * self._blocks.spread(allowed)
        return point if np.array_equal(x, point.x) else point.loss.at(x)

    def _solve(self, start: Point, weights: Vector, ridge: float, lam: float) -> Point:
        if np.max(start.loss.ridge) != ridge:
            start = self._with_ridge(self._loss, ridge).at(start.x, start.z)
        tolerance = min(_ROUGH_TOLERANCE * self.lam_max, _ROUGH_SHARE * lam) / self._lasso.unit
        return self._lasso.solve(start, weights, max(tolerance, _TIGHT_TOLERANCE))

    def _with_ridge(self, loss: SmoothLoss, ridge: float) -> SmoothLoss:
        other = copy.copy(loss)
        other.ridge = ridge * self._blocks.spread(self._factors > 0) if ridge else 0.0
        return other

    def _smooth(self, width: float) -> SmoothLoss:
        loss: Any = (
            self._sharp if isinstance(self._sharp, SmoothLoss) else Rounded(cast(Any, self._sharp), width)
        )
        return cast(SmoothLoss, loss.real_form(self._blocks))

    def _as_fits(self, solutions: list[Vector]) -> Fits:
        n = self._standardisation.scales.size
        tables = [x.reshape(-1, self._classes) if self._classes > 1 else x for x in solutions]
        if (
            self._classes > 1
        ):  # A number added to all classes changes nothing, so they are made to add up to 0.
            first = 0 if self.problem.structure.signs is None else n
            tables = [
                np.vstack([t[:first], t[first:] - t[first:].mean(axis=1, keepdims=True)]) for t in tables
            ]
        offsets = [table[n] if len(table) > n else 0 * table[0] for table in tables]
        return self._standardisation.to_original_units(Fits.of([table[:n] for table in tables], offsets))


def _with_intercept(features: Any, scales: Vector, has_intercept: bool) -> Operator:
    ones = np.ones((features.shape[0], int(has_intercept)))
    if isinstance(features, np.ndarray):
        return DenseOperator(np.asfortranarray(np.hstack([features * scales, ones])))
    return SparseOperator(sparse.csc_array(features)).scaled(scales).joined(ones)


def _blocks_and_factors(problem: SearchProblem, classes: int) -> tuple[Blocks, Vector]:
    """Return the blocks of the coefficients and the intercept, and each one's factor on lam: √size, or 0."""
    intercept = int(problem.specification.intercept)
    is_free = np.append(problem.penalty_factors == 0, [True] * intercept).astype(bool)
    groups = np.append(problem.groups, [0] * intercept).astype(np.intp)
    labels = np.unique(
        np.where(is_free, is_free.size + np.arange(is_free.size), groups), return_inverse=True
    )[1]
    box = None
    if bounds := problem.structure.bounds():
        lower, upper = np.append(bounds[0], [-np.inf] * intercept), np.append(bounds[1], [np.inf] * intercept)
        box = Box(lower.repeat(classes), upper.repeat(classes))
    return Blocks(labels.repeat(classes), box), np.sqrt(np.bincount(labels, ~is_free))
