"""Choosing a model's sparsity or weight by cross-validation along warm-started paths."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from sparsebench.data.table import Table
from sparsebench.fitting.model import LinearModel, Prepared, Specification
from sparsebench.linalg import Vector
from sparsebench.penalties import Cardinality, Penalty
from sparsebench.solvers import Result, Solver
from sparsebench.solvers.auto.auto import Auto
from sparsebench.solvers.driver import drive
from sparsebench.tuning.cross_validation import split_folds
from sparsebench.tuning.path import default_grid, tuned_field, with_value

_LARGEST_SPARSITY = 500
_VALUES_WITHOUT_GAIN = 5
_REFINEMENTS = 4
_EFFORT_IN_FOLDS = 0.02


@dataclass(frozen=True)
class PathPoint:
    value: float
    """The sparsity or the weight."""
    scores: Vector
    """The held-out loss, by fold."""
    accuracies: Vector | None
    """For two classes, the held-out accuracy by fold."""
    x: Vector
    """The coefficients of the standardised features, fitted to all rows."""
    predictions: Vector
    """For each row, from the fold that held it out."""


@dataclass(frozen=True)
class Fit:
    model: LinearModel
    penalty: Penalty
    result: Result
    path: list[PathPoint]
    """From the sparsest model to the densest that was tried; empty without cross-validation."""
    chosen: PathPoint | None


def fit_model(
    table: Table,
    specification: Specification,
    penalty: Penalty,
    solver: Solver,
    *,
    tune: bool,
    folds: int | None = 5,
    seed: int | None = 0,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> Fit:
    """Fit ``table``; with ``tune``, at the sparsity or weight that cross-validation picks.

    Without ``tune`` the folds only score the given penalty, and ``folds=None`` spares that.
    """
    table = table.with_signs() if specification.classifies else table
    whole, rng = Prepared(table, specification), np.random.default_rng(seed)
    solver.check(type(whole.loss), penalty)
    solver.check_installed()
    path, chosen, start = [], None, None
    if folds and table.shape[0] >= 2:
        paths = _Paths(table, whole, specification, penalty, solver, folds, rng)
        grid = _grid(whole, penalty) if tune else [getattr(penalty, tuned_field(penalty))]
        paths.follow(grid, progress)
        path, chosen = paths.points(), paths.simplest_near_best()
        penalty, start = with_value(penalty, chosen.value), paths.solution(chosen.value)
    result = drive(solver, whole.loss, penalty, start, rng)
    return Fit(whole.model(result.x), penalty, result, path, chosen)


def _grid(whole: Prepared, penalty: Penalty) -> list[float]:
    if not isinstance(penalty, Cardinality):
        return default_grid(whole.loss, penalty, 25)
    most = min(whole.loss.n, max(1, whole.loss.m // 2), _LARGEST_SPARSITY)
    sizes = [0]
    while sizes[-1] < most:
        sizes.append(min(sizes[-1] + max(1, sizes[-1] // 4), most))
    return list(sizes)


class _Paths:
    """One path for each fold and one for all rows, advanced together so that they can stop early."""

    def __init__(
        self,
        table: Table,
        whole: Prepared,
        specification: Specification,
        penalty: Penalty,
        solver: Solver,
        folds: int,
        rng: np.random.Generator,
    ) -> None:
        splits = list(split_folds(whole.loss, folds, rng))
        # Each fold is scaled on its own training rows.
        self._problems = [*(Prepared(table.rows(rows), specification) for rows, _ in splits), whole]
        self._row_order = np.argsort(np.concatenate([rows for _, rows in splits]))
        self._held_out = [table.rows(rows) for _, rows in splits]
        self._specification, self._penalty, self._rng = specification, penalty, rng
        self._solver = Auto(effort=_EFFORT_IN_FOLDS * solver.effort) if isinstance(solver, Auto) else solver
        self._sparse_first = 1 if isinstance(penalty, Cardinality) else -1
        self._points: dict[float, PathPoint] = {}
        self._solutions: dict[float, list[Vector]] = {}

    def follow(self, grid: list[float], progress: Callable[[int, int], None]) -> None:
        idle, least, total = 0, np.inf, len(grid) + 1
        for done, value in enumerate(grid):
            progress(done, total)
            point = self._visit(value)
            changed = done == 0 or not np.array_equal(point.scores, self._points[grid[done - 1]].scores)
            idle = 0 if point.scores.mean() < least * (1 - 1e-4) else idle + changed
            least = min(least, point.scores.mean())
            if idle >= _VALUES_WITHOUT_GAIN:
                break
        progress(total - 1, total)
        if isinstance(self._penalty, Cardinality):
            self._refine()

    def points(self) -> list[PathPoint]:
        return [self._points[value] for value in self._in_order(self._points)]

    def solution(self, value: float) -> Vector | None:
        x = self._solutions[value][-1]
        return x if x.any() else None

    def simplest_near_best(self) -> PathPoint:
        """The sparsest model that the best does not beat by a standard error of their paired difference."""
        points = self.points()
        best = min(points, key=lambda point: point.scores.mean())
        rounding = 1e-12 * points[0].scores.mean()

        def is_near(point: PathPoint) -> bool:
            gaps = point.scores - best.scores
            return bool(gaps.mean() <= gaps.std(ddof=1) / np.sqrt(gaps.size) + rounding)

        return next((point for point in points if is_near(point)), best)

    def _refine(self) -> None:
        """Halve the gap below the chosen sparsity, which the grid stepped over."""
        for _ in range(_REFINEMENTS):
            chosen = self.simplest_near_best().value
            below = max((value for value in self._points if value < chosen), default=chosen)
            if chosen - below < 2:
                return
            self._visit((chosen + below) // 2)

    def _in_order(self, values: Iterable[float]) -> list[float]:
        return sorted(values, key=lambda value: self._sparse_first * value)

    def _visit(self, value: float) -> PathPoint:
        ordered = self._in_order([*self._points, value])
        sparser = ordered[: ordered.index(value)]
        starts = self._solutions[sparser[-1]] if sparser else [np.zeros(0)] * len(self._problems)
        penalty = with_value(self._penalty, value)
        self._solutions[value] = solutions = [
            drive(self._solver, problem.loss, penalty, x if x.any() else None, self._rng).x
            for problem, x in zip(self._problems, starts, strict=True)
        ]
        *models, _ = (problem.model(x) for problem, x in zip(self._problems, solutions, strict=True))
        pairs = [
            (m.predict(rows.features), rows.target) for m, rows in zip(models, self._held_out, strict=True)
        ]
        scores = np.array([self._specification.score(*pair) for pair in pairs])
        accuracies = np.array([np.mean((predicted > 0) == (target > 0)) for predicted, target in pairs])
        predictions = np.concatenate([predicted for predicted, _ in pairs])[self._row_order]
        self._points[value] = PathPoint(
            value, scores, accuracies if self._specification.classifies else None, solutions[-1], predictions
        )
        return self._points[value]
