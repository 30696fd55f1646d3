"""K-fold cross-validation of a penalty's weight or sparsity, for any solver."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from sparsebench._errors import InputError
from sparsebench.linalg import Indices, Vector
from sparsebench.losses import Loss
from sparsebench.losses.margin import MarginLoss
from sparsebench.penalties import Penalty
from sparsebench.solvers import Solver
from sparsebench.tuning.path import default_grid, solve_path

Score = Literal["loss", "errors"]


@dataclass(frozen=True)
class CrossValidation:
    grid: Sequence[float]
    scores: NDArray[np.float64]
    """The held-out loss or count of errors, by fold and by value of the grid."""

    @property
    def best(self) -> float:
        """The value with the lowest mean score; of equals, the first."""
        return self.grid[int(self.scores.mean(axis=0).argmin())]


def split_folds(loss: Loss, folds: int, rng: np.random.Generator) -> Iterator[tuple[Indices, Indices]]:
    """Training and held-out rows of each fold. Classes are spread evenly over the folds."""
    if loss.m < 2:
        raise InputError("cross-validation needs at least two rows")
    order = rng.permutation(loss.m)
    if isinstance(loss, MarginLoss):
        order = order[np.argsort(loss.b[order], kind="stable")]
    fold_of = np.empty(loss.m, dtype=np.intp)
    fold_of[order] = np.arange(loss.m) % folds
    for fold in range(min(folds, loss.m)):
        yield np.flatnonzero(fold_of != fold), np.flatnonzero(fold_of == fold)


def cross_validate(
    loss: Loss,
    penalty: Penalty,
    solver: Solver,
    rng: np.random.Generator,
    *,
    folds: int = 10,
    grid: Sequence[float] | None = None,
    x0: Vector | None = None,
    warm: bool = True,
    score: Score = "loss",
    on_solve: Callable[[], None] = lambda: None,
) -> CrossValidation:
    if score == "errors" and not isinstance(loss, MarginLoss):
        raise InputError(f"score: errors needs a loss for two classes, not {type(loss).__name__}")
    values = default_grid(loss, penalty) if grid is None else grid
    scores = []
    # Drawn in full first, so that the folds do not depend on what the solver draws.
    for training, held_out in list(split_folds(loss, folds, rng)):
        test = loss.on_rows(held_out)
        for result in solve_path(loss.on_rows(training), penalty, solver, values, rng, x0=x0, warm=warm):
            failed = result.status == "diverged"
            scores.append(np.inf if failed else _held_out_score(test, result.x, score))
            on_solve()
    return CrossValidation(values, np.reshape(scores, (-1, len(values))))


def _held_out_score(test: Loss, x: Vector, score: Score) -> float:
    """Errors suit separable classes, where any good fit is so sure of itself that its few wrong rows cost
    more loss than the empty fit has. A prediction of zero names no class, and is an error.
    """
    z = test.operator.matvec(x)
    return test.misfit(z) if score == "loss" else float(np.count_nonzero(test.b * z <= 0))
