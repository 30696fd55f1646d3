"""Scheme (5) of the HAFAM paper, which ADMM_p runs to its end and HAFAM until the support holds still.

Departures from the text:

- β is 1000·lam/‖x‖² for wide A and 50·lam/‖x‖² for tall, with ‖x‖ from the warm start, and doubles whenever
  x cycles. The theory's β > 2‖A‖² is far too slow to use; it is only the ceiling.
- The stopping rules are ignored while x rests and the multiplier still grows, as it does from a zero start.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from pydantic import NonNegativeInt

from sparsebench._core.definitions import behaves_as
from sparsebench._core.options import Count, NonNegative, Positive
from sparsebench.linalg import Vector, soft_threshold
from sparsebench.losses import LeastSquares, Loss, ResidualNorm
from sparsebench.penalties import L1OverL2, Penalty
from sparsebench.solvers.base import Solver
from sparsebench.solvers.ratio._kernels import close_step
from sparsebench.solvers.ratio._loss_prox import LossProx

# β·‖x‖²/lam, which sets the prox's threshold as a share of ‖x‖. Below about 10 the iteration cycles.
_STIFFNESS_WIDE, _STIFFNESS_TALL = 1000.0, 50.0
_WARM_THRESHOLD = 0.03
_WINDOW = 50


class Step(NamedTuple):
    x: Vector
    settled: bool
    """Rule (14): x has all but stopped moving."""
    identified: bool
    """Rule (6): the support has been the same for ``patience`` iterations."""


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

    def steps(self, loss: Loss, penalty: Penalty, x: Vector) -> Iterator[Step]:
        prox = LossProx(loss)
        length = prox.signal_length()
        if not length:  # b is zero, or orthogonal to A
            yield Step(np.zeros(loss.n), True, True)
            return
        state = _ADMMState(prox, x)
        if behaves_as(penalty, L1OverL2) and penalty.lam and self.warm_start and not x.any():
            self._warm(state, penalty, length)
            length = float(np.linalg.norm(state.x)) or length
        highest = 2.1 * prox.largest / (1.0 if isinstance(loss, LeastSquares) else 1e-3 * loss.value(0 * x))
        beta = self.beta or min(_default_beta(loss, penalty, length), highest)
        anchor, travelled, earlier, unchanged = state.x, 0.0, math.inf, 0
        tolerance, root, patience = self.tolerance, math.sqrt(self.tolerance), self.patience
        for iteration in range(1, self.max_iterations + 1):
            move, size, gap, same_support = state.advance(penalty.prox(state.pulled(beta), 1 / beta), beta)
            unchanged = unchanged + 1 if same_support else 0
            # x can rest, at zero above all, while the multiplier still builds up: y must have joined it.
            settled = move <= tolerance * size and gap <= root * (size or root * length)
            yield Step(state.x, settled, unchanged >= patience and size > 0)
            travelled += move
            if iteration % _WINDOW == 0:
                if (
                    self.beta is None
                    and _norm(state.x - anchor) < 0.1 * travelled
                    and travelled > 0.7 * earlier
                ):
                    beta = min(2 * beta, highest)
                anchor, travelled, earlier = state.x, 0.0, travelled

    def _warm(self, state: "_ADMMState", penalty: L1OverL2, length: float) -> None:
        """The same scheme on the ratio's convex part. Its own prox cuts too little to thin out a dense x."""
        threshold = _WARM_THRESHOLD * length
        beta, unchanged = penalty.lam / length / threshold, 0
        for _ in range(self.warm_start):
            x = soft_threshold(state.pulled(beta), threshold)
            _, size, _, same_support = state.advance(np.maximum(x, 0.0) if penalty.nonnegative else x, beta)
            unchanged = unchanged + 1 if size and same_support else 0
            if unchanged >= 20:
                return


class _ADMMState:
    def __init__(self, prox: LossProx, x: Vector) -> None:
        self.x = self.y = np.array(x, dtype=np.float64)
        self._prox, self.z = prox, np.zeros(x.size)

    def pulled(self, beta: float) -> Vector:
        """Where the penalty's prox is taken."""
        return self.y - self.z / beta

    def advance(self, x: Vector, beta: float) -> tuple[float, float, float, bool]:
        """Take the rest of the iteration from its new x, and give what ``close_step`` does."""
        previous, self.x = self.x, np.array(x, dtype=np.float64)  # a user's prox may give any kind of array
        self.y = self._prox(self.x + self.z / beta, beta)
        return close_step(previous, self.x, self.y, self.z, beta)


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
