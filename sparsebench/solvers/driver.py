"""The one loop that runs every solver: it owns the cap, the clock and the check for non-finite values."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from time import perf_counter
from typing import Any, Literal

import numpy as np

from sparsebench.linalg import Vector
from sparsebench.linalg.vectors import inner
from sparsebench.losses import Loss
from sparsebench.losses.base import ROUNDING_SHARE
from sparsebench.penalties import Penalty
from sparsebench.penalties._structured import as_blockwise, penalty_at
from sparsebench.solvers.base import EARLIER_ITERATES, LOWER_BOUND, UNTIMED_SECONDS, Solver
from sparsebench.solvers.structure import check_unknown, is_plain
from sparsebench.solvers.time_limit import is_out_of_time

Status = Literal["converged", "max_iterations", "stalled", "time_limit", "interrupted", "diverged", "timeout"]
Observer = Callable[[int, float, Vector], None]
"""Called with the iteration, the seconds so far and x, while the clock is paused."""


@dataclass(frozen=True)
class Result:
    """What ``solve`` gives.

    Parameters
    ----------
    x
        The answer; after a divergence, the last finite iterate. It has a column for each column of b, and is
        complex if the data is.
    objective
        loss(x) + penalty(x), computed outside the solver.
    status
        "converged" if the solver's own stopping rule held at a finite objective. Otherwise it is
        "max_iterations", "time_limit", "stalled" or "diverged". After Ctrl-C, ``exact`` has "interrupted".
    iterations
        How many the solver took; None for a function that only returns, or a package that does not say.
    seconds
        The time of the solve, without imports and compilation.
    info
        The solver's own counters, such as ``newton_steps``.
    intercept
        The constant that goes with x, if the loss has one; else 0. There is one for each channel.
    """

    x: Vector
    objective: float
    status: Status
    iterations: int | None
    seconds: float
    info: Mapping[str, Any] = field(default_factory=dict)
    intercept: Any = 0.0

    @property
    def lower_bound(self) -> float | None:
        """No x has a lower objective than this. It is None from a solver that proves nothing."""
        return self.info.get(LOWER_BOUND)

    @property
    def gap(self) -> float | None:
        """The share of the objective by which another x could be better. It is None without a bound."""
        if (bound := self.lower_bound) is None or bound == self.objective:
            return None if bound is None else 0.0
        return (self.objective - bound) / abs(self.objective) if self.objective else math.inf


def objective_at(loss: Loss, penalty: Penalty, x: Vector) -> float:
    return loss.value(x) + penalty_at(penalty, x)


def warm_up(solver: Solver, loss: Loss, penalty: Penalty) -> None:
    """Import and compile all that the solve will need, which no clock should count."""
    solver.warm_up(loss, penalty)
    loss.operator.warm_up()
    (penalty if is_plain(loss, penalty) else as_blockwise(penalty, loss.x_zeros())).warm_up()


def drive(
    solver: Solver,
    loss: Loss,
    penalty: Penalty,
    x0: Vector | None,
    rng: np.random.Generator,
    *,
    time_limit: float = math.inf,
    observe: Observer | None = None,
    interruptible: bool = False,
) -> Result:
    """Run ``solver`` to its end. After a divergence, x is the last finite iterate.

    If ``interruptible``, Ctrl-C ends an ``anytime`` solver with its latest iterate, and raises nothing.
    """
    check_unknown(solver, penalty, loss.x_zeros())
    plain = loss.absorb_weights()
    solver.check_parts(plain)
    warm_up(solver, plain, penalty)
    handed = solver.private_loss(plain)
    info: dict[str, Any] = {}
    iterations, observed = 0, 0.0
    status: Status | None = None
    # Trial steps may overflow; what matters is whether an iterate does.
    with np.errstate(all="ignore"):
        began = perf_counter()
        x = solver.start(handed, penalty, rng) if x0 is None else x0.copy()
        iterates = solver.iterate(handed, penalty, x, rng)
        while status is None:
            try:
                iterate = next(iterates)
            except StopIteration as end:
                status = end.value
                break
            except KeyboardInterrupt:
                if not (interruptible and solver.anytime and iterations):
                    raise
                status = "interrupted"
                break
            earlier: Sequence[Vector] = iterate.info.get(EARLIER_ITERATES, ()) if iterate.info else ()
            iterations += len(earlier) + 1
            if not math.isfinite(inner(iterate.x, iterate.x)):
                status, x = "diverged", earlier[-1] if len(earlier) else x
                break
            x, status = iterate.x, iterate.stop
            if iterate.info:
                info.update(iterate.info)
                began += info.pop(UNTIMED_SECONDS, 0.0)
            now = perf_counter()
            if now - began > time_limit:
                status = (status or "time_limit") if solver.anytime else "timeout"
            elif status is None and iterations >= solver.max_iterations:
                status = "max_iterations"
            elif status is None and is_out_of_time():
                status = "time_limit"
            if observe is not None:
                # The iterates of one batch are taken to be evenly spaced in time.
                pace = (now - began - observed) / (len(earlier) + 1)
                observed = now - began
                for back, each in zip(range(len(earlier), -1, -1), (*earlier, x), strict=True):
                    observe(iterations - back, observed - back * pace, each)
                began += perf_counter() - now
        seconds = perf_counter() - began
        iterates.close()
        objective = objective_at(loss, penalty, x)
        if (bound := info.get(LOWER_BOUND)) is not None:
            is_rounding = abs(objective - bound) <= ROUNDING_SHARE * abs(loss.value(loss.x_zeros()))
            info[LOWER_BOUND] = objective if is_rounding else float(bound)
    info.pop(EARLIER_ITERATES, None)
    status = status or "converged"
    if status == "converged" and not math.isfinite(objective):  # x breaks a constraint of the penalty.
        status = "stalled"
    count = iterations if solver.counts_iterations else info.pop("iterations", None)
    return Result(x, objective, status, count, seconds, info)
