"""Drops, additions and swaps, ranked on the model with the exact penalty and checked by a short refit."""

import math
from collections.abc import Callable, Iterator
from itertools import chain, islice

import numpy as np

from sparsebench.linalg import Indices, Vector, scatter
from sparsebench.linalg.operators import Matrix
from sparsebench.losses import SmoothLoss
from sparsebench.penalties import SeparablePenalty
from sparsebench.solvers._steps.candidate import Candidate
from sparsebench.solvers._steps.line_search import backtrack
from sparsebench.solvers._steps.newton import first_definite, line_on_support, penalty_derivatives
from sparsebench.solvers.auto import _costs as costs
from sparsebench.solvers.auto._budget import Budget
from sparsebench.solvers.auto.search.model import QuadraticModel
from sparsebench.solvers.auto.search.neighbours import Neighbours
from sparsebench.solvers.auto.search.supports import best_on_model, only_counts

_CHECKS_WITHOUT_GAIN = 15
_CHECKS_AFTER_RESTART = 2
_RESTARTS = 24
_SHARE_FOR_RESTARTS = 0.2
_REFIT_STEPS = 8
_LEAST_GAIN = 1e-8


Restart = Callable[[SmoothLoss, Vector], tuple[Vector, float]]
"""Solves the problem under the given loss from a randomised version of the given start; and its work."""


class MoveExplorer:
    """For any smooth loss, under a separable penalty or a cardinality."""

    def __init__(self, budget: Budget, rng: np.random.Generator, restart: Restart | None = None) -> None:
        self._budget, self._rng, self._restart = budget, rng, restart
        self._restarts_left, self._restart_work = (
            budget.patience(_RESTARTS),
            _SHARE_FOR_RESTARTS * budget.left,
        )

    def __call__(self, model: QuadraticModel, best: Candidate) -> Iterator[Candidate]:
        loss = best.point.loss
        current = Candidate(model.loss.at(best.x[model.columns], best.point.z), best.penalty)
        for better in self._explore(model, current):
            yield Candidate(loss.at(scatter(better.x, model.columns, loss.n), better.point.z), best.penalty)

    def _explore(self, model: QuadraticModel, current: Candidate) -> Iterator[Candidate]:
        """Single moves while they gain. Only where none does, restarts, which change many at once."""
        start = current
        for current in self._climb(model, start, _CHECKS_WITHOUT_GAIN):
            yield current
        if current is not start:
            return
        supports = best_on_model(model, start, self._budget, self._rng) if only_counts(start.penalty) else []
        for x in chain(supports, self._restarts(model, start)):
            trial = self._refit(Candidate(model.loss.at(x), start.penalty), model.hessian, math.inf)
            *_, trial = trial, *self._climb(model, trial, _CHECKS_AFTER_RESTART)
            if trial.objective < _target(start):
                yield trial
                return

    def _restarts(self, model: QuadraticModel, start: Candidate) -> Iterator[Vector]:
        """Distinct local minimisers of the model, where a solve costs little, that beat ``start`` there."""
        if self._restart is None or min(self._restarts_left, self._restart_work) <= 0 or not start.x.any():
            return
        small = model.as_least_squares(start.x, start.point.gradient)
        centre = best = Candidate(small.loss.at(start.x[small.columns]), start.penalty)
        seen = {(centre.x != 0).tobytes()}
        while min(self._restarts_left, self._restart_work, self._budget.left) > 0:
            before = self._budget.left
            x, work = self._restart(small.loss, best.x)
            self._budget.spend(work)
            found = Candidate(small.loss.at(x), start.penalty)
            *_, found = found, *self._climb(small, found, _CHECKS_AFTER_RESTART)
            self._restarts_left -= 1
            self._restart_work -= before - self._budget.left
            if found.objective < centre.objective and (found.x != 0).tobytes() not in seen:
                seen.add((found.x != 0).tobytes())
                best = found if found.objective < best.objective else best
                yield scatter(found.x, small.columns, start.x.size)

    def _climb(self, model: QuadraticModel, current: Candidate, checks: int) -> Iterator[Candidate]:
        rejected: set[tuple[int, int]] = set()
        while better := self._first_better(model, current, rejected, self._budget.patience(checks)):
            current = better
            yield current

    def _first_better(
        self, model: QuadraticModel, current: Candidate, rejected: set[tuple[int, int]], checks: int
    ) -> Candidate | None:
        neighbours = Neighbours(model, current.x, current.point.gradient, current.penalty)
        self._budget.spend(neighbours.work)
        target = _target(current)
        tie = current.objective - target  # as when a column is swapped for its duplicate
        fresh = (m for m in neighbours if abs(m.change) > tie and (m.leaving, m.entering) not in rejected)
        for move in islice(fresh, checks):
            if self._budget.left <= 0:
                break
            trial = self._refit(Candidate(model.loss.at(move.x), current.penalty), model.hessian, target)
            if trial.objective < target:
                return trial
            rejected.add((move.leaving, move.entering))
        return None

    def _refit(self, trial: Candidate, hessian: Matrix, target: float) -> Candidate:
        """Newton steps with the model's Hessian, given up once they cannot reach ``target``."""
        for _ in range(_REFIT_STEPS):
            support = np.flatnonzero(trial.x)
            self._budget.spend(costs.refit_step(trial.point.loss.operator, support.size))
            slope, bend = penalty_derivatives(trial.penalty, trial.x[support])
            gradient, block = trial.point.gradient[support] + slope, hessian[np.ix_(support, support)]
            diagonals = bend, 1e-8 * block.diagonal() - bend  # the second turns the penalty's bend upwards
            direction = first_definite((block + np.diag(each) for each in diagonals), gradient)
            if direction is None:
                break
            promised = float(gradient @ direction) / 2
            if trial.objective - 4 * promised > target or promised < _least_gain(trial) / 10:
                break
            if (following := _descend(trial, support, direction)) is None:
                break
            trial = following
        return trial


def _least_gain(current: Candidate) -> float:
    return _LEAST_GAIN * current.point.loss.height(current.objective)


def _target(current: Candidate) -> float:
    return current.objective - _least_gain(current)


def _descend(start: Candidate, support: Indices, direction: Vector) -> Candidate | None:
    has_kink = isinstance(start.penalty, SeparablePenalty)
    line = line_on_support(start.point, support, direction, keep_signs=has_kink)
    search = backtrack(
        lambda length: Candidate(line(length), start.penalty),
        lambda trial, _: trial.objective < start.objective,
        shrink=0.3,
        trials=4,
    )
    return search.trial if search.accepted else None
