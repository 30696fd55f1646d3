"""``auto`` for least squares with at most s non-zero blocks."""

from itertools import chain

import numpy as np

from sparsebench.linalg import Vector
from sparsebench.losses import LeastSquares, Loss
from sparsebench.penalties import Penalty
from sparsebench.solvers._steps.equal_columns import with_scaled_columns
from sparsebench.solvers._steps.least_squares import refined_fit
from sparsebench.solvers.auto._budget import Budget
from sparsebench.solvers.auto._columns import column_scales
from sparsebench.solvers.auto._inference import infer
from sparsebench.solvers.auto._pursuit import EXACT
from sparsebench.solvers.auto.blocks.noisy_messages import infer_with_noise
from sparsebench.solvers.auto.blocks.search import search_blocks
from sparsebench.solvers.base import Iterate, Iterates
from sparsebench.solvers.driver import drive
from sparsebench.solvers.greedy.sp import SP
from sparsebench.solvers.structure import most_blocks, with_structure_of


def solve_best_blocks(
    loss: Loss, penalty: Penalty, x: Vector, budget: Budget, rng: np.random.Generator
) -> Iterates:
    """Subspace pursuit, message passing and a search, on unit columns, until a fit is exact."""
    scales, s = column_scales(loss.operator), most_blocks(loss, penalty)
    unit = with_scaled_columns(LeastSquares(loss.operator, loss.b).real_form(loss.x_structure), scales)
    structure, floor = unit.x_structure, unit.perfect_fit(EXACT)
    start = np.divide(x, scales, out=np.zeros_like(x), where=scales > 0)
    pursued = drive(SP(equal_columns=False), unit, with_structure_of(unit, penalty), start, rng).x
    best, closest = refined_fit(unit, structure.support(pursued), pursued), None
    yield Iterate(scales * best.x)
    attempts = chain(infer(unit, s, budget), infer_with_noise(unit, s, budget, rng))
    for attempt in attempts if best.value > floor and best.gradient.any() else ():
        if closest is None or attempt.fit.value < closest.fit.value:
            closest = attempt
        if attempt.fit.value < best.value:
            best = attempt.fit
            yield Iterate(scales * best.x)
        if best.value <= floor:
            break
    merit = closest and structure.sums(np.clip(closest.log_odds, -1e3, 1e3)) / structure.sums(np.ones(loss.n))
    for found in search_blocks(best, s, budget, rng, floor, merit):
        yield Iterate(scales * found.x)
    return "converged"
