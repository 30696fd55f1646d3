"""``auto`` for a smooth loss with a separable penalty."""

import numpy as np

from sparsebench.linalg import Vector
from sparsebench.losses import SmoothLoss
from sparsebench.penalties import L1, Lq, SeparablePenalty
from sparsebench.solvers.auto.search import search
from sparsebench.solvers.auto.search.budget import Budget
from sparsebench.solvers.auto.search.moves import MoveExplorer
from sparsebench.solvers.base import Iterate, Iterates
from sparsebench.solvers.driver import Result, drive
from sparsebench.solvers.proximal._descent import Candidate
from sparsebench.solvers.proximal.psnp import PSNP
from sparsebench.solvers.reweighted.irena import IReNA
from sparsebench.solvers.scales import NaturalStep, gradient_scale

_ROUGH, _ACCEPTABLE, _TIGHT = 1e-5, 1e-7, 1e-12
"""Tolerances on the gradient, as shares of its size at zero."""


def solve_penalised(
    loss: SmoothLoss, penalty: SeparablePenalty, x: Vector, budget: Budget, rng: np.random.Generator
) -> Iterates:
    local = _LocalSolves(loss, penalty, x, rng)
    best = start = local.first(x)
    yield Iterate(best.x)
    if not isinstance(penalty, L1):  # convex: there is no other basin
        for best in search(start, MoveExplorer(budget, local.restart), budget, floor=0.0):
            yield Iterate(best.x)
    best = local.settle(best)
    yield Iterate(best.x)
    return "converged" if local.is_stationary(best) else "stalled"


class _LocalSolves:
    """Reweighted l1 finds a basin, as it begins with the convex problem; PSNP finds the basin's floor."""

    def __init__(
        self, loss: SmoothLoss, penalty: SeparablePenalty, x: Vector, rng: np.random.Generator
    ) -> None:
        self._loss, self._penalty, self._rng = loss, penalty, rng
        origin = loss.at(np.zeros(loss.n))
        reference = origin if origin.gradient.any() else loss.at(x)
        self._slope = gradient_scale(reference)
        step = NaturalStep(reference).at(reference)
        self._size = self._slope * step or 1.0  # of the largest coefficient, fitted alone
        self._guide = penalty
        if isinstance(penalty, Lq) and penalty.q == 0 and penalty.lam:
            # A count has no slope to reweight by. This l1/2 charges the same at the count's threshold.
            self._guide = Lq(0.5, penalty.lam / penalty.threshold(step) ** 0.5)

    def first(self, x: Vector) -> Candidate:
        start = Candidate(self._loss.at(x), self._penalty)
        found = Candidate(self._loss.at(self._reweight(self._loss, x, self._size, 500).x), self._penalty)
        found = found if found.objective < start.objective or not x.any() else start
        return found if self._is_within(found, _ROUGH) else self.settle(found)

    def settle(self, start: Candidate) -> Candidate:
        result = drive(
            PSNP(tolerance=_TIGHT * self._slope, max_iterations=300),
            self._loss,
            self._penalty,
            start.x,
            self._rng,
        )
        return Candidate(self._loss.at(result.x), self._penalty)

    def restart(self, loss: SmoothLoss, x: Vector) -> Result:
        shaken = x * np.exp(1.5 * self._rng.standard_normal(x.size))
        return self._reweight(loss, shaken, self._size * 10 ** self._rng.uniform(-0.5, 0.5), 30)

    def is_stationary(self, point: Candidate) -> bool:
        return self._is_within(point, _ACCEPTABLE)

    def _is_within(self, point: Candidate, tolerance: float) -> bool:
        gradient = self._penalty.support_gradient(point.x, point.point.gradient)
        return bool(np.abs(gradient).max(initial=0.0) <= tolerance * self._slope)

    def _reweight(self, loss: SmoothLoss, x: Vector, smoothing: float, iterations: int) -> Result:
        solver = IReNA(smoothing=smoothing, tolerance=_ROUGH * self._slope, max_iterations=iterations)
        return drive(solver, loss, self._guide, x, self._rng)
