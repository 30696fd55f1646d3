"""``auto`` for a smooth loss with a separable penalty."""

import numpy as np

from sparsebench._core.definitions import behaves_as
from sparsebench.linalg import Vector
from sparsebench.losses import LeastSquares, SmoothLoss
from sparsebench.penalties import L1, Lq, SeparablePenalty
from sparsebench.solvers._steps.candidate import Candidate
from sparsebench.solvers.auto import _costs as costs
from sparsebench.solvers.auto import _lasso
from sparsebench.solvers.auto._budget import Budget
from sparsebench.solvers.auto._columns import column_scales
from sparsebench.solvers.auto._reweighting import is_narrow, reweight
from sparsebench.solvers.auto.search import search
from sparsebench.solvers.auto.search.moves import MoveExplorer
from sparsebench.solvers.base import Iterate, Iterates
from sparsebench.solvers.driver import Result, drive
from sparsebench.solvers.proximal.psnp import PSNP
from sparsebench.solvers.reweighted.irena import IReNA
from sparsebench.solvers.scales import NaturalStep

_ROUGH, _ACCEPTABLE, _TIGHT = 1e-5, 1e-7, 1e-12
"""Tolerances on the gradient, as shares of its size at zero, both taken along unit columns."""
_DECAY, _RESTART_DECAY = 0.8, 0.5


def solve_penalised(
    loss: SmoothLoss, penalty: SeparablePenalty, x: Vector, budget: Budget, rng: np.random.Generator
) -> Iterates:
    if loss.phaseless and not x.any():  # zero is stationary
        from sparsebench.solvers.auto._constrained import best_sparse_start

        x = best_sparse_start(loss, penalty, budget, rng)
    local = _LocalSolves(loss, penalty, x, rng)
    best = start = local.first(x)
    yield Iterate(best.x)
    # The lasso has one basin. Its moves serve only to finish what badly scaled columns have held up.
    convex = penalty.convex and loss.convex
    if is_narrow(loss) and not convex and not behaves_as(loss, LeastSquares):  # where checks are dear
        budget = budget.aside(min(costs.narrow_search(loss.operator), budget.usual))
    if not (convex and local.is_stationary(best, _ACCEPTABLE)):
        explorer = MoveExplorer(budget, rng, None if convex else local.restart)
        for best in search(start, explorer, budget, floor=loss.lower_bound):
            yield Iterate(best.x)
    best = local.settle(best)
    yield Iterate(best.x)
    return "converged" if local.is_stationary(best, _ACCEPTABLE) else "stalled"


class _LocalSolves:
    """Reweighted l1 finds a basin, as it begins with the convex problem; PSNP finds the basin's floor."""

    def __init__(
        self, loss: SmoothLoss, penalty: SeparablePenalty, x: Vector, rng: np.random.Generator
    ) -> None:
        self._loss, self._penalty, self._rng = loss, penalty, rng
        origin = loss.at(np.zeros(loss.n))
        reference = origin if origin.gradient.any() else loss.at(x)
        self._scales = column_scales(loss.operator)
        slopes, used = np.abs(reference.gradient) * self._scales, self._scales[self._scales > 0]
        self._slope = float(slopes.max())
        # The solvers take one tolerance for all columns: that of a short one, if not quite the shortest.
        self._short = 1 / float(np.quantile(used, 0.75)) if used.size else 0.0
        natural = NaturalStep(reference)
        steepest = float(self._scales[np.abs(reference.gradient).argmax()])
        unit_step = natural.at(reference) / (steepest**2 or 1.0)
        self._size = unit_step * float((slopes * self._scales).max()) or 1.0  # of a coefficient fitted alone
        self._guide = penalty
        if behaves_as(penalty, Lq) and penalty.q == 0 and penalty.lam:
            # A count has no slope to reweight by. This l1/2 charges the same at the count's threshold.
            self._guide = Lq(0.5, penalty.lam / penalty.threshold(natural.at(reference)) ** 0.5)

    def first(self, x: Vector) -> Candidate:
        if behaves_as(self._penalty, L1) and _lasso.suits(self._loss):
            found_x = _lasso.descend(self._loss, self._penalty, x)
            if found_x is not None:
                return Candidate(self._loss.at(found_x), self._penalty)
        start = Candidate(self._loss.at(x), self._penalty)
        if is_narrow(self._loss) and not self._penalty.convex:
            best = Candidate(
                self._loss.at(reweight(self._loss, self._guide, x, self._size, _DECAY)), self._penalty
            )
            return self.settle(best if best.objective < start.objective or not x.any() else start)
        tolerance = 1e-3 * _ACCEPTABLE if self._penalty.convex else _ROUGH
        found = self._reweight(self._loss, x, self._size, tolerance, 500)
        best = Candidate(self._loss.at(found.x), self._penalty)
        best = best if best.objective < start.objective or not x.any() else start
        return best if self._guide is self._penalty and found.status == "converged" else self.settle(best)

    def settle(self, start: Candidate) -> Candidate:
        solver = PSNP(tolerance=_TIGHT * self._slope * self._short, max_iterations=300)
        return Candidate(
            self._loss.at(drive(solver, self._loss, self._penalty, start.x, self._rng).x), self._penalty
        )

    def restart(self, loss: SmoothLoss, x: Vector) -> tuple[Vector, float]:
        shaken = x * np.exp(1.5 * self._rng.standard_normal(x.size))
        size = float(np.median(np.abs(x[x != 0]))) if x.any() else self._size
        smoothing = size * 10 ** self._rng.uniform(-0.3, 0.7)
        if is_narrow(self._loss):
            return reweight(loss, self._guide, shaken, smoothing, _RESTART_DECAY), costs.narrow_restart(
                x.size
            )
        result = self._reweight(loss, shaken, smoothing, _ROUGH, 30)
        return result.x, (result.iterations or 0) * costs.restart_iteration(x.size)

    def is_stationary(self, point: Candidate, tolerance: float) -> bool:
        residual, support = np.abs(point.point.gradient), point.x != 0
        residual[~support] -= np.nan_to_num(self._penalty.slope(np.zeros(1))[0], nan=np.inf)
        residual[support] = np.abs(self._penalty.support_gradient(point.x, point.point.gradient))
        return bool((np.maximum(residual, 0.0) * self._scales).max() <= tolerance * self._slope)

    def _reweight(
        self, loss: SmoothLoss, x: Vector, smoothing: float, tolerance: float, iterations: int
    ) -> Result:
        solver = IReNA(
            smoothing=smoothing, tolerance=tolerance * self._slope * self._short, max_iterations=iterations
        )
        return drive(solver, loss, self._guide, x, self._rng)
