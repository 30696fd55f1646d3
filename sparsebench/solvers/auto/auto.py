"""Our own method: a Newton solver or message passing, and then the search over supports in ``search/``.

The steps for each kind of problem are:

- Least squares or the residual norm, under ``Cardinality``: fits on too large a support that are pruned, then
  message passing, then a search over subsets.
- Another smooth loss, under ``Cardinality``: ``gpnp`` on unit columns, from several starts for quadratic
  measurements. Then single columns are dropped, added or swapped, and several are replaced at random.
- The lasso on a stored A: coordinate descent on working sets along a path of weights, then ``psnp``.
- A smooth loss with another separable penalty: ``irena``, or on few columns reweighted l1 by proximal Newton
  steps. Then come moves and restarts, and ``psnp`` to full accuracy.
- ``L1OverL2``: ``hafam``, then Newton's method from fits with 1, 2, 4, … non-zeros, and then the columns that
  violate stationarity.
- The residual norm with another penalty: least squares reweighted by the residual's length, and ``admm_p`` if
  that nears an exact fit.
- The absolute error or a quantile: ``pmmsn`` if it takes the penalty. Otherwise the kink is rounded ever
  less, and an exact fit on the support follows.
- A smooth loss with any other penalty: fits with 1, 2, 4, … non-zeros, then ``iht``.

With a ridge, least squares counts as another smooth loss, and a kink is always rounded.
"""

import math
from functools import partial
from typing import ClassVar, cast

import numpy as np

from sparsebench._core.definitions import behaves_as, is_kind_of
from sparsebench._core.errors import InputError
from sparsebench._core.options import NonNegative
from sparsebench.linalg import Vector
from sparsebench.losses import LeastSquares, Loss, ResidualNorm, SmoothLoss
from sparsebench.losses.piecewise_linear import PiecewiseLinearLoss
from sparsebench.penalties import Cardinality, L1OverL2, Penalty, SeparablePenalty
from sparsebench.penalties._blockwise import Blockwise
from sparsebench.solvers.auto._budget import Budget
from sparsebench.solvers.auto._columns import formed_if_small
from sparsebench.solvers.auto._warm_up import warm_up
from sparsebench.solvers.base import Iterate, Iterates, Solver
from sparsebench.solvers.driver import drive
from sparsebench.solvers.structure import BLOCKS, in_real_form


class Auto(Solver):
    """The best-suited Newton method or message passing, then a search over supports. It needs no settings."""

    name: ClassVar[str] = "auto"
    losses = (SmoothLoss, PiecewiseLinearLoss, ResidualNorm)
    penalties = (Penalty,)
    structures = (*BLOCKS, "signs", "bounds")
    takes_free_intercept = True

    effort: NonNegative = 1.0
    """The search's budget, counted in arithmetic, so that a seed fixes the result. At 1 it is about three
    seconds of one core, or a hundred passes over A if that is more. It scales the iterations of message
    passing too, and 0 turns both off."""
    average: bool = False
    """For least squares under `Cardinality`: answer with the s largest entries of the posterior mean, an
    average over the supports that fit well. On noisy data that is nearer the true signal than the best
    subset, which fits the noise; its residual is larger. An exact fit is left as it is."""

    def check(self, loss: type[Loss], penalty: Penalty) -> None:
        super().check(loss, penalty)
        if self.average and not (_is_sum_of_squares(loss) and behaves_as(penalty, Cardinality)):
            given = f"{loss.__name__} with {type(penalty).__name__}"
            raise InputError(f"auto can average only for least squares with Cardinality, not {given}")

    def check_structures(self, given: frozenset[str], penalty: Penalty) -> None:
        if self.average and given:
            raise InputError("auto can average only where x is a real vector without groups or bounds")

    def supports_ridge_and_weights(self, loss: Loss) -> bool:
        return not self.average

    def warm_up(self, loss: Loss, penalty: Penalty) -> None:
        warm_up(loss, penalty, self.average)

    @in_real_form
    def iterate(self, loss: Loss, penalty: Penalty, x: Vector, rng: np.random.Generator) -> Iterates:
        # Each branch imports its own method, since importing compiles. ``warm_up`` has done so already.
        loss = formed_if_small(loss) if isinstance(penalty, Blockwise) else loss
        budget = Budget(self.effort, loss.operator)

        def solve_stage(smooth: SmoothLoss, start: Vector) -> Vector:
            """One of the smooth problems that stand in for a loss with a kink. The first searches most."""
            return drive(Auto(effort=self.effort * next(shares)), smooth, penalty, start, rng).x

        shares = (0.25 / stage**2 for stage in range(1, 1000))
        squares = _is_sum_of_squares(type(loss)) and not loss.has_ridge
        counts = behaves_as(penalty.unwrapped, Cardinality)
        if counts and penalty.unwrapped.s == 0:
            return _only_zero(loss.n)
        if squares and behaves_as(penalty, Cardinality):
            from sparsebench.solvers.auto._constrained import solve_best_subset

            return solve_best_subset(loss, penalty, x, budget, rng, self.average)
        if squares and counts:
            from sparsebench.solvers.auto.blocks.subset import solve_best_blocks

            return solve_best_blocks(loss, penalty, x, budget, rng)
        if squares and behaves_as(penalty, L1OverL2):
            from sparsebench.solvers.auto._ratio import solve_ratio

            return solve_ratio(loss, penalty, x, budget, rng)
        if behaves_as(loss, ResidualNorm):
            from sparsebench.solvers.auto._root import solve_root

            return solve_root(loss, penalty, x, rng, solve_stage)
        if behaves_as(loss, PiecewiseLinearLoss):
            from sparsebench.solvers.auto._smoothed import solve_smoothed
            from sparsebench.solvers.robust.pmmsn import PMMSN

            if loss.has_ridge or not PMMSN().takes(type(loss), penalty):
                return solve_smoothed(loss, penalty, x, rng, solve_stage)
            return _answer_of(PMMSN(), loss, penalty, x, rng)
        smooth = cast(SmoothLoss, loss)
        if counts:
            from sparsebench.solvers.auto._constrained import solve_constrained

            return solve_constrained(smooth, penalty, x, budget, rng)
        if behaves_as(penalty, SeparablePenalty):
            from sparsebench.solvers.auto._penalised import solve_penalised

            return solve_penalised(smooth, penalty, x, budget, rng)
        if isinstance(penalty, Blockwise) and behaves_as(penalty.penalty, SeparablePenalty):
            from sparsebench.solvers.auto.blocks.penalised import solve_penalised_blocks

            return solve_penalised_blocks(smooth, penalty, x, budget, rng)
        from sparsebench.solvers.auto._constrained import best_sparse_start
        from sparsebench.solvers.proximal.iht import IHT

        # No Newton method knows this penalty, so only its value and its prox are used.
        start = x if x.any() else best_sparse_start(loss, penalty, budget, rng, partial(_feasible, penalty))
        return _answer_of(IHT(max_iterations=500 + round(5000 * self.effort)), loss, penalty, start, rng)


def _is_sum_of_squares(loss: type[Loss]) -> bool:
    """Return whether the loss has the same minimiser on each support as least squares."""
    return is_kind_of(loss, LeastSquares) or is_kind_of(loss, ResidualNorm)


def _feasible(penalty: Penalty, x: Vector) -> Vector:
    """Return x, or its projection if it breaks a constraint. A prox with a tiny step only projects."""
    return x if math.isfinite(penalty.value(x)) else penalty.prox(x, 1e-30)


def _only_zero(n: int) -> Iterates:
    yield Iterate(np.zeros(n))
    return "converged"


def _answer_of(solver: Solver, loss: Loss, penalty: Penalty, x: Vector, rng: np.random.Generator) -> Iterates:
    result = drive(solver, loss, penalty, x, rng)
    yield Iterate(result.x, result.info)
    return "converged" if result.status == "converged" else "stalled"
