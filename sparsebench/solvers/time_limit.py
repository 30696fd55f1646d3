"""Any solver against the clock: it stops after the iteration in which its time runs out, and keeps that x."""

from contextlib import closing
from time import perf_counter
from typing import Any

import numpy as np

from sparsebench._core.options import Positive
from sparsebench.linalg import Vector
from sparsebench.losses import Loss
from sparsebench.solvers.base import UNTIMED_SECONDS, Iterates
from sparsebench.solvers.wrapper import Wrapper


class TimeLimited(Wrapper):
    """What the option ``time_limit`` makes of a solver."""

    time_limit: Positive

    def private_loss(self, loss: Loss) -> Loss:
        return self.solver.private_loss(loss)

    def iterate(self, loss: Loss, penalty: Any, x: Vector, rng: np.random.Generator) -> Iterates:
        return within_time(self.solver.iterate(loss, penalty, x, rng), self.time_limit)


def within_time(iterates: Iterates, seconds: float) -> Iterates:
    """Pass the iterates on until computing them has taken this long. Time between them does not count."""
    with closing(iterates):
        while True:
            began = perf_counter()
            try:
                iterate = next(iterates)
            except StopIteration as end:
                return end.value
            seconds -= perf_counter() - began - (iterate.info or {}).get(UNTIMED_SECONDS, 0.0)
            yield iterate._replace(stop=iterate.stop or "time_limit") if seconds <= 0 else iterate
