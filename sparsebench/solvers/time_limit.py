"""Any solver against the clock: it stops after the iteration in which its time runs out, and keeps that x."""

from contextlib import closing
from contextvars import ContextVar
from dataclasses import dataclass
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


@dataclass
class _Deadline:
    at: float
    has_stopped_a_solve: bool = False


_DEADLINES: ContextVar[tuple[_Deadline, ...]] = ContextVar("deadlines", default=())
"""The deadlines of the solvers that are now running. Any solver that they call must keep them too."""


def is_out_of_time() -> bool:
    """Return whether a solve must stop, because the solver that it works for has used up its time."""
    passed = [deadline for deadline in _DEADLINES.get() if perf_counter() > deadline.at]
    for deadline in passed:
        deadline.has_stopped_a_solve = True
    return bool(passed)


def within_time(iterates: Iterates, seconds: float) -> Iterates:
    """Pass the iterates on until computing them has taken this long. Time between them does not count."""
    with closing(iterates):
        while True:
            deadline = _Deadline(perf_counter() + seconds)
            token = _DEADLINES.set((*_DEADLINES.get(), deadline))
            try:
                iterate = next(iterates)
            except StopIteration as end:
                return "time_limit" if deadline.has_stopped_a_solve else end.value
            finally:
                _DEADLINES.reset(token)
            seconds = deadline.at - perf_counter() + (iterate.info or {}).get(UNTIMED_SECONDS, 0.0)
            is_cut = deadline.has_stopped_a_solve or (seconds <= 0 and not iterate.stop)
            yield iterate._replace(stop="time_limit") if is_cut else iterate
