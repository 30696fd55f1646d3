"""Scheme (5) of the HAFAM paper, which ADMM_p runs to its end and HAFAM until the support holds still.

Departures from the text:

- β is 1000·lam/‖x‖² for wide A and 50·lam/‖x‖² for tall, with ‖x‖ from the warm start, and doubles whenever
  x cycles. The theory's β > 2‖A‖² is far too slow to use; it is only the ceiling.
- The stopping rules are ignored while x rests and the multiplier still grows, as it does from a zero start.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from pydantic import NonNegativeInt

from sparsebench._core.definitions import behaves_as
from sparsebench._core.options import Count, NonNegative, Positive
from sparsebench.linalg import Vector, soft_threshold
from sparsebench.linalg.operators import Matrix
from sparsebench.losses import LeastSquares, Loss, ResidualNorm
from sparsebench.penalties import L1, L1OverL2, Lq, Penalty
from sparsebench.solvers.base import EARLIER_ITERATES, Solver
from sparsebench.solvers.ratio import _kernels as kernels
from sparsebench.solvers.ratio._loss_prox import LossProx

# β·‖x‖²/lam, which sets the prox's threshold as a share of ‖x‖. Below about 10 the iteration cycles.
_STIFFNESS_WIDE, _STIFFNESS_TALL = 1000.0, 50.0
_WARM_THRESHOLD = 0.03
_WINDOW = 50
_WARM_PATIENCE = 20
_BATCH_WORK = 20_000_000
"""Compiled iterations return after about so many multiplications, so that a time limit can be checked."""


class Steps(NamedTuple):
    """One or more iterations. The rules refer to the last, and held at none before it."""

    iterates: Matrix
    """One row for each iteration."""
    travelled: float
    settled: bool
    """Rule (14): x has all but stopped moving."""
    identified: bool
    """Rule (6): the support has been the same for the next patience in turn. It holds once for each."""

    @property
    def x(self) -> Vector:
        return self.iterates[-1].copy()

    @property
    def info(self) -> dict[str, Any]:
        """What tells the driver of the iterates before x."""
        return {EARLIER_ITERATES: self.iterates[:-1]}


class Splitting(Solver):
    losses = (LeastSquares, ResidualNorm)

    beta: Positive | None = None
    """The weight that ties ADMM's two copies of x together. By default from the data, and doubled whenever x
    cycles."""
    warm_start: NonNegativeInt = 200
    """The most iterations of l1 minimisation before those on l1/l2, from a zero start. They count in the
    time, but not in `iterations`. 0 gives the method as printed."""
    patience: Count = 5
    """The iterations with an unchanged support after which `hafam` turns to Newton steps. `admm_p` only
    reports when that would be."""
    tolerance: NonNegative = 1e-8
    """ADMM ends when a step is this share of ‖x‖."""

    def steps(
        self, loss: Loss, penalty: Penalty, x: Vector, most: int, patiences: Iterable[int]
    ) -> Iterator[Steps]:
        """Yield up to ``most`` iterations from x, in batches. The ``patiences`` must increase."""
        prox = LossProx(loss)
        length = prox.signal_length()
        if not length:  # b is zero, or orthogonal to A
            yield Steps(np.zeros((1, loss.n)), 0.0, True, True)
            return
        if behaves_as(penalty, L1OverL2) and penalty.lam and self.warm_start and not x.any():
            state = self._warm(prox, x, penalty, length)
            length = float(np.linalg.norm(state.x)) or length
        else:
            state = _ADMMState(prox, x)
        highest = 2.1 * prox.largest / (1.0 if isinstance(loss, LeastSquares) else 1e-3 * loss.value(0 * x))
        beta = self.beta or min(_default_beta(loss, penalty, length), highest)
        anchor, travelled, earlier, done = state.x, 0.0, math.inf, 0
        waiting = map(float, patiences)
        patience = next(waiting)
        while done < most:
            count = min(most - done, _WINDOW - done % _WINDOW)
            steps = state.advance(penalty, beta, (self.tolerance, length, patience), count)
            yield steps
            patience = next(waiting, math.inf) if steps.identified else patience
            done, travelled = done + len(steps.iterates), travelled + steps.travelled
            if done % _WINDOW == 0:
                is_cycling = _norm(state.x - anchor) < 0.1 * travelled and travelled > 0.7 * earlier
                if self.beta is None and is_cycling:
                    beta = min(2 * beta, highest)
                anchor, travelled, earlier = state.x, 0.0, travelled

    def _warm(self, prox: LossProx, x: Vector, penalty: L1OverL2, length: float) -> "_ADMMState":
        """Run the scheme on the ratio's convex part, since its own prox cuts too little to thin out x."""
        convex_part = _ConvexPart(penalty.lam / length, penalty.nonnegative)
        beta, never_settles = convex_part.lam / (_WARM_THRESHOLD * length), (-1.0, length, _WARM_PATIENCE)
        state, left = _ADMMState(prox, x), self.warm_start
        while left:
            steps = state.advance(convex_part, beta, never_settles, left)
            left = 0 if steps.identified else left - len(steps.iterates)
        state.unchanged = 0
        return state


@dataclass(frozen=True)
class _ConvexPart(Penalty):
    """lam·‖x‖₁, and with ``nonnegative`` no negative entry."""

    lam: float
    nonnegative: bool

    def value(self, x: Vector) -> float:
        return math.inf if self.nonnegative and x.min() < 0 else self.lam * float(np.abs(x).sum())

    def prox(self, v: Vector, step: float) -> Vector:
        return soft_threshold(np.maximum(v, 0.0) if self.nonnegative else v, step * self.lam)


class _ADMMState:
    """ADMM's two copies x and y, their multiplier z, and the iterations since the support last changed."""

    def __init__(self, loss_prox: LossProx, x: Vector) -> None:
        self.x, self.y, self.z = np.array(x, np.float64), np.array(x, np.float64), np.zeros(x.size)
        self._loss_prox, self.unchanged = loss_prox, 0

    def advance(self, penalty: Penalty, beta: float, rule: kernels.StoppingRule, most: int) -> Steps:
        """Take up to ``most`` iterations in compiled code, or one where the loss or penalty needs Python."""
        decomposition = self._loss_prox.decomposition
        if decomposition and (compiled := _compiled_prox(penalty, 1 / beta)):
            rows = np.empty((min(most, 1 + _BATCH_WORK // decomposition[0].size), self.x.size))
            count, travelled, self.unchanged, settled, identified = kernels.iterate(
                rows, self.x, self.y, self.z, beta, rule, self.unchanged, compiled, decomposition
            )
            rows = rows[:count]
        else:
            # A user's prox may give any kind of array.
            rows = np.array([penalty.prox(self.y - self.z / beta, 1 / beta)], dtype=np.float64)
            self.y = self._loss_prox(rows[0] + self.z / beta, beta)
            travelled, self.unchanged, settled, identified = kernels.finish_iteration(
                self.x, rows[0], self.y, self.z, beta, rule, self.unchanged
            )
        self.x = rows[-1]
        return Steps(rows, travelled, settled, identified)


def _compiled_prox(penalty: Penalty, step: float) -> kernels.CompiledProx | None:
    if behaves_as(penalty, L1OverL2):
        return kernels.RATIO, bool(penalty.nonnegative), step * penalty.lam, 0.0, 0.0
    if behaves_as(penalty, _ConvexPart):
        return kernels.L1, bool(penalty.nonnegative), step * penalty.lam, 0.0, 0.0
    if behaves_as(penalty, L1):
        return kernels.L1, False, step * penalty.lam, 0.0, 0.0
    if behaves_as(penalty, Lq):
        return kernels.LQ, False, penalty.threshold(step), step * penalty.lam * penalty.q, penalty.q
    return None


def _default_beta(loss: Loss, penalty: Penalty, length: float) -> float:
    """For a penalty of any kind, its value at a typical x stands for the ratio's lam."""
    if behaves_as(penalty, L1OverL2):
        charge, stiffness = penalty.lam, _STIFFNESS_WIDE if loss.m < loss.n else _STIFFNESS_TALL
    else:
        typical = np.zeros(loss.n)
        typical[0] = length / 3
        charge, stiffness = penalty.value(typical), _STIFFNESS_TALL
    if not 0 < charge < math.inf:  # A constraint has no weight to go by.
        charge = 1e-9 * loss.value(np.zeros(loss.n))
    return stiffness * charge / length**2


def _norm(v: Vector) -> float:
    return math.sqrt(v @ v)
