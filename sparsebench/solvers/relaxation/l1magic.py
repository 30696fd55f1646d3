"""The primal-dual interior-point method for basis pursuit of Candès and Romberg's l1-magic (2005)."""

import math
from collections.abc import Callable
from functools import cache
from typing import ClassVar, NamedTuple

import numpy as np

from sparsebench._core.options import Count, NonNegative
from sparsebench.linalg import Operator, Vector
from sparsebench.linalg.pseudoinverse import Pseudoinverse
from sparsebench.linalg.reweighted import ReweightedRows
from sparsebench.losses import LeastSquares
from sparsebench.penalties import Penalty
from sparsebench.solvers._steps.line_search import backtrack
from sparsebench.solvers.relaxation._base import Estimates, Relaxation

_CENTRING = 10.0


class _InteriorPoint(NamedTuple):
    """A point or a direction of: minimise Σuᵢ subject to x − u ≤ 0, −x − u ≤ 0 and Ax = b."""

    x: Vector
    u: Vector
    upper: Vector
    lower: Vector
    """With ``upper``, the multipliers of the two inequalities."""
    pull: Vector
    """Aᵀv, for the equations' multiplier v."""
    misfit: Vector
    """Ax − b."""

    def moved(self, direction: "_InteriorPoint", step: float) -> "_InteriorPoint":
        return _InteriorPoint(*(here + step * change for here, change in zip(self, direction, strict=True)))

    def gap(self) -> float:
        return float(self.upper @ (self.u - self.x) + self.lower @ (self.u + self.x))

    def residual(self, barrier: float) -> float:
        """The distance from the central path's equations."""
        x, u, upper, lower, pull, misfit = self
        central = upper * (u - x) - barrier, lower * (u + x) - barrier
        return math.sqrt(
            sum(part @ part for part in (upper - lower + pull, 1 - upper - lower, *central, misfit))
        )


class L1Magic(Relaxation):
    """Basis pursuit as a linear program, by a primal-dual interior-point method."""

    name: ClassVar[str] = "l1magic"

    max_iterations: Count = 50
    tolerance: NonNegative = 1e-6
    """Stop when the duality gap is this share of the least-norm solution's largest entry."""

    def estimates(self, loss: LeastSquares, penalty: Penalty, x: Vector, scale: float) -> Estimates:
        rows = ReweightedRows(loss.operator)
        inverse = _least_norm(loss, rows)
        x = inverse(loss.b)  # the equations are Ax = A·this, which is b where b can be met
        yield x
        if loss.m >= loss.n and _is_injective(loss.operator, inverse):
            return "converged"
        unit = np.abs(x).max()
        x = x / unit
        u = 0.95 * np.abs(x) + 0.1
        upper, lower = 1 / (u - x), 1 / (u + x)
        state = _InteriorPoint(
            x, u, upper, lower, inverse(loss.operator.matvec(lower - upper)), np.zeros(loss.m)
        )
        while state.gap() > self.tolerance:
            following = _newton_step(loss.operator, rows, state)
            if following is None:
                return "stalled"
            state = following
            yield unit * state.x
        return "converged"


def _least_norm(loss: LeastSquares, rows: ReweightedRows) -> Callable[[Vector], Vector]:
    """A's pseudoinverse. For the two solves here, a large wide A is not worth factoring."""
    factored = cache(lambda: Pseudoinverse(loss.operator))

    def inverse(r: Vector) -> Vector:
        is_large = loss.operator.explicit and loss.m < loss.n and not rows.factors
        dual = rows.solve(np.ones(loss.n), 0.0, r, rtol=1e-12) if is_large else None
        if dual is not None and np.linalg.norm(
            loss.operator.matvec(x := loss.operator.rmatvec(dual)) - r
        ) <= 1e-10 * np.linalg.norm(r):
            return x
        return factored()(r)

    return inverse


def _is_injective(operator: Operator, inverse: Callable[[Vector], Vector]) -> bool:
    probe = np.random.default_rng(0).standard_normal(operator.shape[1])
    return np.allclose(inverse(operator.matvec(probe)), probe, atol=1e-6)


def _newton_step(operator: Operator, rows: ReweightedRows, state: _InteriorPoint) -> _InteriorPoint | None:
    barrier = state.gap() / (_CENTRING * 2 * state.x.size)
    direction = _direction(operator, rows, state, barrier)
    if direction is None:
        return None
    positive = np.concatenate([state.upper, state.lower, state.u - state.x, state.u + state.x])
    change = np.concatenate(
        [direction.upper, direction.lower, direction.u - direction.x, direction.u + direction.x]
    )
    residual = state.residual(barrier)
    search = backtrack(
        lambda step: state.moved(direction, step),
        lambda trial, step: trial.residual(barrier) <= (1 - 0.01 * step) * residual,
        first=0.99 / max(1.0, (-change / positive).max()),
        trials=32,
    )
    return search.trial if search.accepted else None


def _direction(
    operator: Operator, rows: ReweightedRows, state: _InteriorPoint, barrier: float
) -> _InteriorPoint | None:
    """Newton's direction towards the central path, reduced to a system in the multiplier v."""
    x, u, upper, lower, pull, misfit = state
    above, below = u - x, u + x
    stiff_above, stiff_below = upper / above, lower / below
    total, skew = stiff_above + stiff_below, stiff_below - stiff_above
    force_u = barrier * (1 / above + 1 / below) - 1
    force_x = barrier * (1 / below - 1 / above) - pull - skew / total * force_u
    freedom = total / (4 * stiff_above * stiff_below)
    dv = rows.solve(freedom, 0.0, operator.matvec(freedom * force_x) + misfit, rtol=1e-8)
    if dv is None:
        return None
    d_pull = operator.rmatvec(dv)
    dx = freedom * (force_x - d_pull)
    du = (force_u - skew * dx) / total
    d_upper = barrier / above - upper - stiff_above * (du - dx)
    d_lower = barrier / below - lower - stiff_below * (du + dx)
    return _InteriorPoint(dx, du, d_upper, d_lower, d_pull, operator.matvec(dx))
