"""Continuation: any solver along a falling path of weights, each solve starting from the answer before."""

import math
from collections import Counter
from collections.abc import Generator
from dataclasses import fields
from itertools import accumulate, repeat, takewhile
from operator import truediv
from typing import Any

import numpy as np

from sparsebench._core.errors import InputError
from sparsebench.linalg import Vector
from sparsebench.linalg.vectors import inner
from sparsebench.losses import Loss
from sparsebench.penalties import Penalty
from sparsebench.solvers.base import EARLIER_ITERATES, LOWER_BOUND, Iterate, Iterates, Solver, Stop
from sparsebench.solvers.weights import path_weights
from sparsebench.solvers.wrapper import Wrapper

_FALL = 3.0
"""The most that the threshold of the prox falls from one weight to the next."""
_DEEPEST = 1e-8
"""From this share of the first threshold, the path goes straight to its end."""
_ADDED_UP = ("iterations", "newton_steps")


class Continuation(Wrapper):
    """What ``continuation=True`` makes of a solver. Its ``max_iterations`` then holds for each weight."""

    def check(self, loss: type[Loss], penalty: Penalty) -> None:
        self.solver.check(loss, penalty)
        if "lam" not in {field.name for field in fields(penalty.unwrapped)}:
            kind = type(penalty.unwrapped).__name__
            raise InputError(f"continuation lowers a penalty's weight, lam, and {kind} has none")

    def iterate(self, loss: Loss, penalty: Any, x: Vector, rng: np.random.Generator) -> Iterates:
        totals: Counter[str] = Counter()
        for lam in _weights_above(loss, penalty) if self.solver.takes_start else ():
            _, found = yield from self._solve(loss, penalty.with_values(lam=lam), x, rng, totals)
            x = found if found.any() else x
        status, found = yield from self._solve(loss, penalty, x, rng, totals, last=True)
        if found is x:  # the start met the stopping rule, and it may not be the latest iterate
            yield Iterate(x)
        return status

    def _solve(
        self,
        loss: Loss,
        penalty: Penalty,
        start: Vector,
        rng: np.random.Generator,
        totals: Counter[str],
        last: bool = False,
    ) -> Generator[Iterate, None, tuple[Stop, Vector]]:
        """The iterates at one weight; then why they ended, and where. A divergence on the way is skipped."""
        solver, before, x = self.solver, totals.copy(), start
        may_write_into_data = type(solver).private_loss is not Solver.private_loss
        handed = solver.private_loss(loss) if may_write_into_data else loss
        status: Stop = "converged"

        def iterates() -> Generator[Iterate, None, None]:
            nonlocal status
            status = (yield from solver.iterate(handed, penalty, start.copy(), rng)) or "converged"

        left = solver.max_iterations
        for x, info, stop in iterates():
            if not (last or math.isfinite(inner(x, x))):
                return "stalled", start
            for name in _ADDED_UP:
                if info and info.get(name) is not None:
                    totals[name] = before[name] + info[name]
            info = {**(info or {}), **totals}
            if not last:  # A bound at another weight says nothing of this problem.
                info.pop(LOWER_BOUND, None)
            yield Iterate(x, info)
            left -= 1 + len(info.get(EARLIER_ITERATES, ()))
            if stop or left <= 0:
                return stop or "max_iterations", x
        return status, x


def _weights_above(loss: Loss, penalty: Any) -> list[float]:
    """Return the weights from just below the one that gives zero down to, but without, the penalty's own."""
    falling = accumulate(repeat(_FALL), truediv, initial=1 / _FALL)
    weights = path_weights(loss, penalty, takewhile(lambda share: share > _DEEPEST, falling))
    return list(takewhile(lambda lam: lam > 1.1 * penalty.unwrapped.lam, weights))
