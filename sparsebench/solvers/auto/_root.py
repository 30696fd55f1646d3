"""``auto`` for the residual norm with a separable penalty, as in the square-root lasso."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

import numpy as np

from sparsebench._core.errors import InputError
from sparsebench.linalg import Vector
from sparsebench.linalg.structure import PLAIN
from sparsebench.losses import LeastSquares, ResidualNorm, SmoothLoss
from sparsebench.penalties import Penalty
from sparsebench.solvers.base import Iterate, Iterates
from sparsebench.solvers.driver import drive, objective_at
from sparsebench.solvers.ratio.admm_p import ADMMp

_MAX_ROUNDS = 40
_EXACT_FIT = 1e-7


def solve_root(
    loss: ResidualNorm,
    penalty: Penalty,
    x: Vector,
    rng: np.random.Generator,
    solve_smooth: Callable[[SmoothLoss, Vector], Vector],
) -> Iterates:
    """‖r‖ is the least of ‖r‖²/2σ + σ/2 over σ, so alternate between σ = ‖r‖ and penalised least squares."""

    objective = partial(objective_at, loss, penalty)
    whole = float(np.linalg.norm(loss.b))
    best = min(x, np.zeros(loss.n), key=objective)
    sigma, settled = loss.misfit(loss.at(x).z) if x.any() else 0.1 * whole, False
    for _ in range(_MAX_ROUNDS):
        if settled := sigma <= _EXACT_FIT * whole:
            break
        operator = loss.operator.scaled(np.full(loss.n, sigma**-0.5))
        x = solve_smooth(LeastSquares(operator, loss.b * sigma**-0.5, loss.ridge), x)
        best, before, sigma = min(best, x, key=objective), sigma, loss.misfit(loss.at(x).z)
        yield Iterate(best)
        if settled := abs(sigma - before) <= 1e-7 * sigma:
            break
    if (
        not settled and loss.x_structure is PLAIN
    ):  # σ creeps towards an exact fit, which ADMM reaches directly
        with suppress(InputError):  # A is too large for it, or there is a ridge
            result = drive(ADMMp(), loss, penalty, best, rng)
            best, settled = min(best, result.x, key=objective), result.status == "converged"
    yield Iterate(best)
    return "converged" if settled else "stalled"
