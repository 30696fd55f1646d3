"""K-fold cross-validation of a penalty's weight or sparsity, for any solver."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from sparsebench._core.errors import InputError
from sparsebench.linalg import Indices, Vector
from sparsebench.linalg.vectors import scatter_rows
from sparsebench.losses import Loss
from sparsebench.penalties import Penalty
from sparsebench.solvers import Solver
from sparsebench.solvers.driver import drive
from sparsebench.tuning.folds import Split, split_rows
from sparsebench.tuning.path import block_count, default_grid, with_value
from sparsebench.tuning.validated_path import Fits, PathPoint, ValidatedPath

Score = Literal["loss", "errors"]
_LEAST_GAIN = 1e-5
"""An end of the grid wins only if its score is lower than all others by this fraction."""


@dataclass(frozen=True)
class CrossValidation:
    grid: Sequence[float]
    scores: NDArray[np.float64]
    """The held-out loss or count of errors, by fold and by value of the grid."""

    @property
    def best(self) -> float:
        """The value with the lowest mean score; of equals, the first."""
        return self.grid[int(self.scores.mean(axis=0).argmin())]

    @property
    def best_score(self) -> float:
        return float(self.scores.mean(axis=0).min())


def split_folds(loss: Loss, folds: int, rng: np.random.Generator) -> list[Split]:
    return split_rows(loss.m, folds, rng, classes=loss.b if loss.two_class else None)


def cross_validate(
    loss: Loss,
    penalty: Penalty,
    solver: Solver,
    rng: np.random.Generator,
    *,
    folds: int = 10,
    grid: Sequence[float] | None = None,
    x0: Vector | None = None,
    score: Score = "loss",
    count: int = 20,
) -> CrossValidation:
    """Return the held-out score of each weight or sparsity in ``grid``.

    Without a grid it tries ``count`` values, and adds more while the first or the last one scores best.

    Every solve starts from ``x0``, as the one that is judged does: a nonconvex answer depends on it.
    """
    if score == "errors" and not loss.two_class:
        raise InputError(f"score: errors needs a loss for two classes, not {type(loss).__name__}")

    def fit(rows: Indices, values: Sequence[float]) -> Fits:
        training, coefficients, offsets = loss.on_rows(rows), [], []
        for value in values:
            result = drive(solver, training, with_value(penalty, value), x0, rng)
            offset = training.best_offset(training.operator.matvec(result.x)) if loss.intercept else 0.0
            coefficients.append(result.x)
            offsets.append(offset * np.nan if result.status == "diverged" else offset)
        return Fits.of(coefficients, offsets)

    def measure(rows: Indices, fits: Fits) -> NDArray[np.float64]:
        test, scores = loss.on_rows(rows), np.full((len(fits.values), 1), np.inf)
        for k in (k for k, offset in enumerate(fits.offsets) if not np.isnan(offset).any()):
            z = test.operator.matvec(scatter_rows(fits.values[k], fits.columns, loss.n)) + fits.offsets[k]
            scores[k] = _held_out_score(test, z, score)
        return scores

    values = default_grid(loss.fresh(), penalty, count) if grid is None else grid
    splits = split_folds(loss, folds, rng)
    path = ValidatedPath(
        [partial(fit, rows) for rows, _ in splits], [partial(measure, rows) for _, rows in splits]
    )
    points = path.visit(values)
    for _ in range(count if grid is None else 0):
        if (further := _beyond_winning_end(points, loss, penalty)) is None:
            break
        points = sorted([*points, *path.visit([further])], key=_sparse_first(penalty))
    return CrossValidation([p.setting for p in points], np.column_stack([p.scores for p in points]))


def _sparse_first(penalty: Penalty) -> Callable[[PathPoint[float]], float]:
    return lambda point: point.setting if penalty.limits_size else -point.setting


def _beyond_winning_end(points: Sequence[PathPoint[float]], loss: Loss, penalty: Penalty) -> float | None:
    """If the first or last grid value is clearly best, return the next one beyond it. Otherwise, None."""
    if len(points) < 2:
        return None
    for end, neighbour, *others in (points, points[::-1]):
        if all(end.score < (1 - _LEAST_GAIN) * point.score for point in (neighbour, *others)):
            ratio = end.setting / neighbour.setting
            if not penalty.limits_size:
                return end.setting * ratio
            size = min(math.ceil(end.setting * ratio), block_count(loss, penalty), loss.m)
            return size if size > end.setting > neighbour.setting else None
    return None


def _held_out_score(test: Loss, z: Vector, score: Score) -> float:
    """Errors suit separable classes, where any good fit is so sure of itself that its few wrong rows cost
    more loss than the empty fit has. A prediction of zero names no class, and is an error.
    """
    return (
        test.misfit(z) if score == "loss" else float(test.weighted(np.where(test.b * z <= 0, 1.0, 0.0)).sum())
    )
