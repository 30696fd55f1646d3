"""``auto`` for a smooth loss with a separable penalty of blocks."""

from collections.abc import Iterator
from dataclasses import replace
from typing import cast

import numpy as np

from sparsebench._core.definitions import behaves_as
from sparsebench.linalg import Vector
from sparsebench.losses import SmoothLoss
from sparsebench.losses.base import Point
from sparsebench.penalties import L1, Lq
from sparsebench.penalties._blockwise import Blockwise
from sparsebench.solvers._steps.candidate import Candidate
from sparsebench.solvers._steps.units import origin_of
from sparsebench.solvers.auto import _costs as costs
from sparsebench.solvers.auto._budget import Budget
from sparsebench.solvers.auto._constrained import best_sparse_start, sparse_fit
from sparsebench.solvers.auto.blocks.lasso import BlockLasso
from sparsebench.solvers.base import Iterate, Iterates
from sparsebench.solvers.scales import NaturalStep

_ROUGH, _ACCEPTABLE, _TIGHT = 1e-4, 1e-7, 1e-10
"""Tolerances on the gradient, as shares of its size at zero, both taken along unit columns."""
_SMOOTHINGS = np.geomspace(1, 1e-3, 14)
"""What is added to each length before the penalty's slope is taken, as shares of a typical length."""
_SHARES_FOR_EACH_SIZE = (0.02, 0.15)
_SIZES_TRIED = (0, -1, 1, -2, 2)


def solve_penalised_blocks(
    loss: SmoothLoss, penalty: Blockwise, x: Vector, budget: Budget, rng: np.random.Generator
) -> Iterates:
    """Reweighted l1 finds a basin and Newton steps its floor. Best subsets of nearby sizes then compete."""
    if loss.phaseless and not x.any():  # zero is stationary
        x = best_sparse_start(loss, penalty, budget, rng)
    origin = origin_of(loss)
    start = loss.at(x) if x.any() else origin
    reference, lengths = origin if origin.gradient.any() else start, penalty.blocks.lengths
    lasso = BlockLasso(loss, reference, rng)

    def settle(point: Point) -> Candidate:
        return Candidate(lasso.polish(point, penalty, _TIGHT), penalty)

    if behaves_as(penalty.penalty, L1):
        best = Candidate(lasso.solve(start, penalty.slopes(lengths(x)), 0.1 * _ACCEPTABLE), penalty)
    else:
        starts = _reweighted(lasso, penalty, start, reference), start
        best = min(map(settle, starts), key=lambda each: each.objective)
    yield Iterate(best.x)
    # Under a count, the best subset of some size is the answer itself, so it is worth a longer search.
    is_count = behaves_as(penalty.penalty, Lq) and penalty.penalty.q == 0
    for share in () if penalty.convex and loss.convex else _SHARES_FOR_EACH_SIZE[: 1 + is_count]:
        tried: set[int] = set()
        while (size := next(_sizes_near(best, tried), None)) is not None:
            if not budget.spend(share * budget.usual + costs.quick_sparse_fit(loss.operator)):
                break
            tried.add(size)
            trial = settle(
                loss.at(sparse_fit(loss, size, best.x, budget.scaled(share), rng)) if size else origin
            )
            if trial.objective < best.objective:
                best = trial
                yield Iterate(best.x)
    violations = lasso.violations(best.point, penalty.slopes(lengths(best.x)))
    return "converged" if violations.max() <= _ACCEPTABLE else "stalled"


def _reweighted(lasso: BlockLasso, penalty: Blockwise, point: Point, reference: Point) -> Point:
    """Solve lassos whose weights are the penalty's slopes at the last answer, less and less smoothed."""
    step, lengths = NaturalStep(reference).at(reference), penalty.blocks.lengths
    size, inner = step * float(lengths(reference.gradient).max()) or 1.0, penalty.penalty
    if behaves_as(inner, Lq) and inner.q == 0 and inner.lam:
        # A count has no slope to reweight by. This l1/2 charges the same at the count's threshold.
        penalty = replace(penalty, penalty=Lq(0.5, inner.lam / inner.threshold(step) ** 0.5))
    for share in _SMOOTHINGS:
        point = lasso.solve(point, penalty.slopes(lengths(point.x) + share * size), _ROUGH)
    return point


def _sizes_near(best: Candidate, tried: set[int]) -> Iterator[int]:
    blocks = cast(Blockwise, best.penalty).blocks
    sizes = (blocks.size(best.x) + change for change in _SIZES_TRIED)
    return (size for size in sizes if 0 <= size <= blocks.sizes.size and size not in tried)
