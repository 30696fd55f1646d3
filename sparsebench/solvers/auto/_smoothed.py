"""``auto`` for the absolute and check losses under a penalty or a ridge that PMMSN cannot take."""

from collections.abc import Callable
from functools import partial

import numpy as np

from sparsebench.linalg import Vector, scatter
from sparsebench.linalg.structure import PLAIN
from sparsebench.losses import SmoothLoss
from sparsebench.losses.piecewise_linear import PiecewiseLinearLoss
from sparsebench.penalties import L1, Penalty
from sparsebench.solvers._steps.rounded import Rounded
from sparsebench.solvers.base import Iterate, Iterates
from sparsebench.solvers.driver import drive, objective_at
from sparsebench.solvers.robust._common import typical_size
from sparsebench.solvers.robust.pmmsn import PMMSN

_MAX_STAGES = 12


def solve_smoothed(
    loss: PiecewiseLinearLoss,
    penalty: Penalty,
    x: Vector,
    rng: np.random.Generator,
    solve_smooth: Callable[[SmoothLoss, Vector], Vector],
) -> Iterates:
    """Round the kink to the size of the residuals, solve, repeat while they shrink, and refit exactly."""

    objective = partial(objective_at, loss, penalty)
    best = min(x, np.zeros(loss.n), key=objective)
    width = first = typical_size(loss.b - np.median(loss.b)) or typical_size(loss.b)
    for _ in range(_MAX_STAGES if width else 0):
        x = solve_smooth(Rounded(loss, width), x)
        best = min(best, x, key=objective)
        yield Iterate(best)
        narrower = 0.5 * typical_size(loss.at(x).z - loss.b)
        if not 1e-4 * first < narrower < 0.8 * width:
            break
        width = narrower
    if (
        loss.has_ridge or loss.x_structure is not PLAIN
    ):  # which PMMSN cannot take, so the rounding fades instead
        for share in np.geomspace(0.2, 1e-7, 10) if width else ():
            x = solve_smooth(Rounded(loss, share * width), x)
            best = min(best, x, key=objective)
    elif (support := np.flatnonzero(best)).size:
        exact = drive(PMMSN(), loss.on_columns(support), L1(0), best[support], rng)
        best = min(best, scatter(exact.x, support, loss.n), key=objective)
    yield Iterate(best)
    return "converged"
