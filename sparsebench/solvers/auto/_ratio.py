"""``auto`` for the ratio penalty: HAFAM, Newton's method from sparse fits, and then the columns left out."""

from functools import partial

import numpy as np

from sparsebench.linalg import Vector
from sparsebench.losses import Loss
from sparsebench.penalties import L1OverL2
from sparsebench.solvers.auto import _costs as costs
from sparsebench.solvers.auto._budget import Budget
from sparsebench.solvers.auto._columns import column_scales
from sparsebench.solvers.auto._constrained import best_sparse_start
from sparsebench.solvers.base import Iterate, Iterates
from sparsebench.solvers.driver import drive, objective_at
from sparsebench.solvers.ratio._newton import newton_on_support
from sparsebench.solvers.ratio.hafam import HAFAM

_NEWTON_STEPS = 100


def solve_ratio(
    loss: Loss, penalty: L1OverL2, x: Vector, budget: Budget, rng: np.random.Generator
) -> Iterates:
    objective = partial(objective_at, loss, penalty)

    def polished(x: Vector) -> Vector:
        x = np.maximum(x, 0.0) if penalty.nonnegative else x
        for _, iterate in zip(
            range(_NEWTON_STEPS), newton_on_support(loss, penalty, x, prune=True), strict=False
        ):
            budget.spend(costs.ratio_newton_step(loss.operator, int(np.count_nonzero(x))))
            x = iterate.x
        return x

    best = min(drive(HAFAM(patience=10), loss, penalty, x, rng).x, x, key=objective)
    yield Iterate(best)
    if budget.left > 0:
        best = min(best, best_sparse_start(loss, penalty, budget, rng, polished), key=objective)
        yield Iterate(best)
    scales = column_scales(loss.operator)
    while best.any() and budget.spend(costs.one_pass(loss.operator)):
        # A zero entry is stationary while the loss's slope there is within lam/‖x‖.
        gradient, length = loss.gradient(best), float(np.linalg.norm(best))
        excess = (
            ((-gradient if penalty.nonnegative else np.abs(gradient)) - penalty.lam / length)
            * scales
            * (best == 0)
        )
        if excess.max() <= 0:
            break
        nudge = np.where(excess >= 0.5 * excess.max(), -1e-9 * length * np.sign(gradient), 0.0)
        if not objective(trial := polished(best + nudge)) < objective(best) * (1 - 1e-10):
            break
        best = trial
        yield Iterate(best)
    return "converged"
