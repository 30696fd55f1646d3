"""The subproblem (19) of the PMMSN paper, by its Algorithms A and A.1: dual proximal points and Newton steps.

Stack x and the residual z = Ax − b as w. The subproblem is then

    minimise Σ max(lowerᵢ·wᵢ, upperᵢ·wᵢ) + ½ Σ gammaᵢ (wᵢ − centreᵢ)²   subject to   z = Ax − b.

A dual point u gives the best w entry by entry, and the dual's gradient is the constraint's violation.
Everything is computed as a change from the centre, so that a huge outlier in b costs no digits.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sparsebench.linalg import Indices, NormalMatrix, Operator, Vector, as_operator, scatter
from sparsebench.solvers._steps.line_search import backtrack

_ARMIJO = 1e-4
_INEXACTNESS = 0.1
_MAX_NEWTON_STEPS = 50
_MAX_PROXIMAL_STEPS = 100
# The dual proximal weight τ, in units of m times the typical target.
_FIRST_TAU, _LEAST_TAU, _TAU_DECAY = 0.1, 1e-9, 0.1
_SMALLEST_WORKING_SET = 200
_NEWTON_STEPS_PER_SWEEP = 8


class PrimalDual(NamedTuple):
    x: Vector
    dual: Vector
    correlation: Vector
    """Aᵀu."""
    solved: bool = False
    newton_steps: int = 0


@dataclass(frozen=True)
class Subproblem:
    operator: Operator
    x: Vector
    residual: Vector
    weights: Vector
    """Of each |xⱼ|."""
    slopes: tuple[float, float]
    gamma1: Vector
    gamma2: float
    target_scale: float

    def solve(self, start: PrimalDual, tolerance: float, working_set: bool) -> PrimalDual:
        """Until the constraint's root mean square violation is ``tolerance`` times the typical target."""
        m, n = self.operator.shape
        goal = tolerance * self.target_scale * np.sqrt(m)
        unit = m * self.target_scale
        tau = _FIRST_TAU * unit
        correlation = start.correlation
        columns = self._first_columns(correlation) if working_set else np.arange(n)
        dual = _Dual(self, columns, start.dual, correlation)
        steps = swept_at = 0
        for _ in range(_MAX_PROXIMAL_STEPS):
            steps += dual.proximal_step(tau, goal)
            solved = bool(np.linalg.norm(dual.gradient) <= goal)
            if solved or steps >= swept_at + _NEWTON_STEPS_PER_SWEEP:
                swept_at, correlation = steps, self.operator.rmatvec(dual.u)
                if (more := self._more_columns(columns, correlation, dual.support.size)).size > columns.size:
                    columns, solved = more, False
                    dual = _Dual(self, columns, dual.u, correlation)
                    continue
            if solved:
                break
            tau = max(_TAU_DECAY * tau, _LEAST_TAU * unit)
        if swept_at != steps:
            correlation = self.operator.rmatvec(dual.u)
        return PrimalDual(scatter(dual.x, columns, n), dual.u, correlation, solved, steps)

    def _urgency(self, correlation: Vector) -> Vector:
        """Positive where a zero entry of x would leave zero."""
        return (np.abs(correlation) - self.weights) / np.sqrt(self.gamma1)

    def _first_columns(self, correlation: Vector) -> Indices:
        kept = (self.x != 0) | (self.weights == 0)
        return _extended(kept.nonzero()[0], self._urgency(correlation), int(kept.sum()))

    def _more_columns(self, columns: Indices, correlation: Vector, active: int) -> Indices:
        urgency = self._urgency(correlation)
        urgency[columns] = -np.inf
        return _extended(columns, urgency, active) if urgency.max() > 0 else columns


def _extended(columns: Indices, urgency: Vector, active: int) -> Indices:
    count = columns.size + max(_SMALLEST_WORKING_SET, active)
    if count >= urgency.size:
        return np.arange(urgency.size)
    urgency[columns] = np.inf
    return np.sort(urgency.argpartition(-count)[-count:])


class _Primal(NamedTuple):
    """The minimiser over w for one dual point, which pushes w by (−Aᵀu, u)/gamma."""

    above: Vector
    """The push less upper/gamma. Both are huge where gamma is small, so their difference is what is kept."""
    below: Vector
    """The push less lower/gamma."""
    change: Vector
    """w − centre."""


class _Dual:
    """The dual of a subproblem on some of A's columns, at a current point u."""

    def __init__(self, problem: Subproblem, columns: Indices, u: Vector, correlation: Vector) -> None:
        m, n = problem.operator.shape
        operator = problem.operator if columns.size == n else problem.operator.columns(columns)
        self._operator = operator if operator.explicit else as_operator(operator.dense())
        self._width = columns.size
        weights = problem.weights[columns]
        self._centre = np.concatenate([problem.x[columns], problem.residual])
        self._gamma = np.concatenate([problem.gamma1[columns], np.full(m, problem.gamma2)])
        lower = np.concatenate([-weights, np.full(m, problem.slopes[0])])
        upper = np.concatenate([weights, np.full(m, problem.slopes[1])])
        force = np.concatenate([-correlation[columns], u])
        self._dead_zone = (upper - lower) / self._gamma
        self._move(u, self._primal_at((force - upper) / self._gamma, (force - lower) / self._gamma))

    def _primal_at(self, above: Vector, below: Vector) -> _Primal:
        return _Primal(above, below, np.minimum(np.maximum(-self._centre, above), below))

    def _move(self, u: Vector, primal: _Primal) -> None:
        self.u, self._primal = u, primal
        self._w = self._centre + primal.change
        self.x = self._w[: self._width]
        self.support = ((self.x != 0) | (self._dead_zone[: self._width] == 0)).nonzero()[0]
        self.gradient = primal.change[self._width :] - self._operator.matrix @ primal.change[: self._width]

    def proximal_step(self, tau: float, goal: float) -> int:
        """Minimise the dual plus ½ tau ‖u − u₀‖² inexactly, and return the number of Newton steps."""
        anchor, gradient = self.u, self.gradient
        steps = 0
        while steps < _MAX_NEWTON_STEPS:
            steps += 1
            if not self._newton_step(gradient, tau):
                break
            pull = tau * (self.u - anchor)
            gradient = self.gradient + pull
            if np.linalg.norm(gradient) <= _INEXACTNESS * max(float(np.linalg.norm(pull)), goal):
                break
        return steps

    def _newton_step(self, gradient: Vector, tau: float) -> bool:
        diagonal = tau + (self._w[self._width :] != 0) / self._gamma[self._width :]
        direction: Vector | None = -gradient / diagonal
        if self.support.size:
            active = self._operator.columns(self.support).transpose()
            direction = NormalMatrix(active, 1 / self._gamma[self.support], diagonal).solve(-gradient)
        if direction is None or not (decrease := -(gradient @ direction)) > 0:
            return False
        push = np.concatenate([-self._operator.rmatvec(direction), direction]) / self._gamma
        now, proximal = self._primal, 0.5 * tau * (direction @ direction)
        positive, weighted = self._w > 0, self._gamma * np.abs(self._w)

        def accept(trial: _Primal, step: float) -> bool:
            # What the dual gains over its linearisation: unlike a difference of values, this does not cancel.
            past_zero = np.where(positive, -self._centre - trial.above, self._centre + trial.below)
            bend = 0.5 * self._gamma @ (trial.change - now.change) ** 2 + proximal * step**2
            bend += weighted @ np.minimum(np.maximum(past_zero, 0.0), self._dead_zone)
            return bool(bend <= (1 - _ARMIJO) * step * decrease)

        search = backtrack(lambda t: self._primal_at(now.above + t * push, now.below + t * push), accept)
        if search.accepted:
            self._move(self.u + search.step * direction, search.trial)
        return search.accepted
