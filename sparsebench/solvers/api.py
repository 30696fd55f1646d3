"""``solve``: from a solver's name and options to a result."""

import math
import warnings
from dataclasses import replace
from typing import Any

import numpy as np

from sparsebench._core.definitions import behaves_as
from sparsebench._core.errors import ConvergenceWarning, InputError
from sparsebench.linalg import Vector
from sparsebench.losses import Loss
from sparsebench.losses.piecewise_linear import PiecewiseLinearLoss, solve_winsorised
from sparsebench.penalties import Penalty
from sparsebench.solvers.base import REASON, Solver
from sparsebench.solvers.driver import Result, drive, objective_at
from sparsebench.solvers.registry import SolverLike, make_solver


def solve(
    loss: Loss,
    penalty: Penalty,
    solver: SolverLike = "auto",
    *,
    x0: Any = None,
    seed: int | np.random.Generator | None = 0,
    **options: Any,
) -> Result:
    """Minimise ``loss(x) + penalty(x)``. Further keywords are the solver's options.

    Warns with ``ConvergenceWarning`` when the status is not ``converged``.

    Parameters
    ----------
    loss
        From ``sparsebench.losses``. It holds the data, which is left as it is.
    penalty
        From ``sparsebench.penalties``.
    solver : default "auto"
        A name, a function ``(loss, penalty, **options)`` or a ``Solver``. ``sparsebench list solvers``
        shows the names, and ``sparsebench list solvers NAME`` the options of one.
    x0 : default: the solver's own, mostly zero
        The start.
    seed : default 0
        For a solver that draws random numbers.
    continuation : default False
        Reach the penalty's weight by a path from the weight that gives zero, each solve starting from the
        answer before it. For any solver, and any penalty with a weight ``lam``.
    time_limit : default none, and 60 for "exact"
        Stop after the iteration in which this many seconds have passed. The answer is then that iterate, with
        the status "time_limit". For any solver.
    """
    if not isinstance(loss, Loss):
        raise InputError(f"the loss must come from sparsebench.losses, not be a {type(loss).__name__}")
    if not isinstance(penalty, Penalty):
        raise InputError(f"the penalty must come from sparsebench.penalties, not be {penalty!r:.60}")
    method = make_solver(solver, options)
    method.check(type(loss), penalty)
    method.check_installed()
    start = None if x0 is None else loss.checked_x(x0, "x0")
    result = _drive_winsorised(method, loss, penalty, start, np.random.default_rng(seed))
    if loss.intercept:
        intercept = loss.free_coefficients(loss.operator.matvec(result.x))[0]
        result = replace(result, intercept=intercept if intercept.ndim else intercept.item())
    _warn_unless_converged(result, method.name)
    return result


def _drive_winsorised(
    solver: Solver, loss: Loss, penalty: Penalty, start: Vector | None, rng: np.random.Generator
) -> Result:
    """Run the solver, with extreme targets clipped where that cannot change the answer."""

    def solve_clipped(targets: Vector) -> tuple[Result, Vector]:
        clipped = loss.with_data(loss.operator, targets)
        result = drive(solver, clipped, penalty, start, rng)
        return replace(result, objective=objective_at(loss, penalty, result.x)), clipped.at(result.x).z

    if behaves_as(loss, PiecewiseLinearLoss):
        return solve_winsorised(loss.b, solve_clipped, lambda: drive(solver, loss, penalty, start, rng))
    return drive(solver, loss, penalty, start, rng, interruptible=True)


def _warn_unless_converged(result: Result, name: str) -> None:
    if result.status != "converged":
        message = f"{name} stopped with status {result.status!r}"
        if result.iterations is not None:
            message += f" after {result.iterations} iterations"
        if result.objective == math.inf and result.status != "diverged":
            message += ", at an x whose objective is infinite"
        if result.gap is not None:
            message += f". Another x could be up to {result.gap:.2%} better"
        if reason := result.info.get(REASON):
            message += f": {reason}"
        warnings.warn(message, ConvergenceWarning, stacklevel=3)
