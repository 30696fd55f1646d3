"""``auto`` for a smooth loss with at most s non-zeros."""

from collections.abc import Callable, Iterator
from typing import TypeGuard

import numpy as np

from sparsebench._core.definitions import behaves_as
from sparsebench.linalg import Vector
from sparsebench.linalg.structure import PLAIN
from sparsebench.losses import LeastSquares, Loss, SmoothLoss
from sparsebench.losses.base import Point
from sparsebench.penalties import Cardinality, Penalty
from sparsebench.solvers._steps.candidate import Candidate
from sparsebench.solvers._steps.equal_columns import with_scaled_columns
from sparsebench.solvers._steps.least_squares import refined_fit
from sparsebench.solvers.auto import _costs as costs
from sparsebench.solvers.auto._averaging import posterior_mean
from sparsebench.solvers.auto._budget import Budget
from sparsebench.solvers.auto._columns import column_scales
from sparsebench.solvers.auto._inference import infer
from sparsebench.solvers.auto._pursuit import EXACT, pursue
from sparsebench.solvers.auto.blocks.search import search_blocks
from sparsebench.solvers.auto.blocks.subset import solve_best_blocks
from sparsebench.solvers.auto.search import search
from sparsebench.solvers.auto.search.moves import MoveExplorer
from sparsebench.solvers.auto.search.subsets import SubsetExplorer
from sparsebench.solvers.base import Iterate, Iterates
from sparsebench.solvers.driver import drive
from sparsebench.solvers.structure import most_blocks, with_structure_of
from sparsebench.solvers.thresholding.gpnp import GPNP

_SEPARATED = 1e-9
"""A classification loss this far below its value at zero falls further only as x grows."""
_STARTS_THAT_AGREE = 2
"""Random starts end when this many have come to the best loss again."""
_QUICK_EFFORT = 0.003
"""For each of the fits from which a start is chosen."""
_DESCENT = GPNP(escape=False, decrease=0, equal_columns=False, max_iterations=500)
"""The printed margin of decrease would refuse every Newton step on a nearly dependent support."""


def solve_best_subset(
    loss: Loss,
    penalty: Cardinality,
    x: Vector,
    budget: Budget,
    rng: np.random.Generator,
    average: bool = False,
) -> Iterates:
    """For least squares, and for any loss with the same minimisers. ``average`` is ``Auto``'s option."""
    squares = LeastSquares(loss.operator, loss.b)
    floor = squares.perfect_fit(EXACT)
    for point in pursue(squares, penalty.s, x):
        yield Iterate(point.x)
    start, closest = Candidate(point, penalty), None
    if start.objective > floor and point.gradient.any():
        for attempt in infer(squares, min(penalty.s, loss.n), budget):
            if closest is None or attempt.fit.value < closest.fit.value:
                closest = attempt
            if attempt.fit.value < start.objective:
                start = Candidate(attempt.fit, penalty)
                yield Iterate(start.x)
            if start.objective <= floor:
                break
    log_odds = closest.log_odds if closest else None
    best, explorer = start, SubsetExplorer(penalty.s, budget, rng, log_odds)
    for best in search(start, explorer, budget, floor, log_odds):
        yield Iterate(best.x)
    if best.objective > floor and explorer.columns.size < np.count_nonzero(best.point.gradient):
        # The search saw only some columns, or none; GPNP's uphill steps see them all.
        steps = int(budget.left / costs.gpnp_iteration(loss.operator, penalty.s))
        if steps >= 10:
            found = drive(GPNP(max_iterations=steps), squares, penalty, best.x, rng)
            if found.objective < best.objective:
                best = Candidate(refined_fit(squares, np.flatnonzero(found.x), found.x), penalty)
                yield Iterate(best.x)
    if average and best.objective > floor and best.x.any():
        yield Iterate(
            posterior_mean(best.point, min(penalty.s, loss.n), closest, budget.aside(budget.usual), rng)
        )
    return "converged"


def solve_constrained(
    loss: SmoothLoss, penalty: Penalty, x: Vector, budget: Budget, rng: np.random.Generator
) -> Iterates:
    """GPNP on unit columns, then single swaps."""
    scales = column_scales(loss.operator)
    unit = with_scaled_columns(loss, scales)
    penalty = with_structure_of(unit, penalty)
    start = np.divide(x, scales, out=np.zeros_like(x), where=scales > 0) if x.any() else None
    share = EXACT**0.5 if loss.phaseless else _SEPARATED
    floor = loss.lower_bound + share * loss.height(loss.value(np.zeros(loss.n)))
    result = drive(GPNP() if loss.phaseless else _DESCENT, unit, penalty, start, rng)
    yield Iterate(scales * result.x)
    if loss.phaseless:
        # Far from the signal this loss has no useful quadratic model, but a new start is a new chance.
        agreed = 0
        while result.objective > floor and agreed < budget.patience(_STARTS_THAT_AGREE):
            if not budget.spend((result.iterations or 0) * costs.phaseless_gpnp_iteration(loss.operator)):
                break
            size = np.linalg.norm(result.x) / np.sqrt(loss.n)
            other = drive(GPNP(), unit, penalty, size * rng.standard_normal(loss.n), rng)
            agreed += bool(np.isclose(other.objective, result.objective, rtol=1e-6, atol=0))
            result = min(result, other, key=lambda each: each.objective)
            yield Iterate(scales * result.x)
    best: Candidate | Point
    best = found = Candidate(unit.at(result.x), penalty)
    improvements: Iterator[Candidate | Point] = (
        search(found, MoveExplorer(budget, rng), budget, floor)
        if unit.x_structure is PLAIN
        else search_blocks(found.point, most_blocks(unit, penalty), budget, rng, floor)
    )
    for best in improvements:
        yield Iterate(scales * best.x)
    if best is not found:
        result = drive(_DESCENT, unit, penalty, best.x, rng)
        yield Iterate(scales * result.x)
    return "converged" if result.status == "converged" or result.objective <= floor else "stalled"


def best_sparse_start(
    loss: Loss,
    penalty: Penalty,
    budget: Budget,
    rng: np.random.Generator,
    polish: Callable[[Vector], Vector] = lambda x: x,
) -> Vector:
    """Of the fits with 1, 2, 4, … non-zeros, the one that is best under ``penalty``; or zero."""
    best = x = np.zeros(loss.n)
    least, misses, s = loss.value(best) + penalty.value(best), 0, 1
    while (
        misses < 3
        and s < 2 * min(loss.m, loss.x_structure.count(loss.n))
        and (s == 1 or budget.spend(costs.quick_sparse_fit(loss.operator)))
    ):
        start = np.zeros(loss.n) if _needs_derivatives(loss) else x
        x = sparse_fit(loss, min(s, loss.n), start, Budget(_QUICK_EFFORT, loss.operator), rng)
        trial = polish(x)
        value = loss.value(trial) + penalty.value(trial)
        best, least, misses = (trial, value, 0) if value < least else (best, least, misses + 1)
        s *= 2
    return best


def sparse_fit(loss: Loss, s: int, start: Vector, budget: Budget, rng: np.random.Generator) -> Vector:
    """Return the best fit with s non-zero blocks that the budget affords."""
    size = with_structure_of(loss, Cardinality(s))
    if _needs_derivatives(loss):
        *_, last = solve_constrained(loss, size, start, budget, rng)
    elif isinstance(size, Cardinality):
        *_, last = solve_best_subset(loss, size, start, budget, rng)
    else:
        *_, last = solve_best_blocks(loss, size, start, budget, rng)
    return last.x


def _needs_derivatives(loss: Loss) -> TypeGuard[SmoothLoss]:
    return isinstance(loss, SmoothLoss) and (loss.has_ridge or not behaves_as(loss, LeastSquares))
