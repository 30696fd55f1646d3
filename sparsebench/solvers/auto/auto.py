"""Our own method: a Newton solver or message passing, and then the search over supports in ``search/``."""

from typing import ClassVar

import numpy as np

from sparsebench._core.errors import InputError
from sparsebench._core.options import NonNegative
from sparsebench.linalg import Vector
from sparsebench.losses import LeastSquares, Loss, ResidualNorm, SmoothLoss
from sparsebench.losses.piecewise_linear import PiecewiseLinearLoss
from sparsebench.penalties import L1, Cardinality, L1OverL2, Penalty, SeparablePenalty
from sparsebench.solvers.auto import _lasso
from sparsebench.solvers.auto._budget import Budget
from sparsebench.solvers.auto._constrained import best_sparse_start, solve_best_subset, solve_constrained
from sparsebench.solvers.auto._penalised import solve_penalised
from sparsebench.solvers.auto._ratio import solve_ratio
from sparsebench.solvers.auto._root import solve_root
from sparsebench.solvers.auto._smoothed import solve_smoothed
from sparsebench.solvers.base import Iterate, Iterates, Solver
from sparsebench.solvers.driver import drive
from sparsebench.solvers.proximal.iht import IHT
from sparsebench.solvers.robust.pmmsn import PMMSN


class Auto(Solver):
    """The best-suited Newton method or message passing, then a search over supports. It needs no settings."""

    name: ClassVar[str] = "auto"
    losses = (SmoothLoss, PiecewiseLinearLoss, ResidualNorm)
    penalties = (Penalty,)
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
        if self.average and not (
            issubclass(loss, LeastSquares | ResidualNorm) and isinstance(penalty, Cardinality)
        ):
            given = f"{loss.__name__} with {type(penalty).__name__}"
            raise InputError(f"auto can average only for least squares with Cardinality, not {given}")

    def minds_ridge_and_weights(self, loss: Loss) -> bool:
        return not self.average

    def warm_up(self, loss: Loss, penalty: Penalty) -> None:
        if isinstance(penalty, L1) and isinstance(loss, SmoothLoss | ResidualNorm):
            _lasso.warm_up()

    def iterate(self, loss: Loss, penalty: Penalty, x: Vector, rng: np.random.Generator) -> Iterates:
        budget = Budget(self.effort, loss.operator)

        def solve_stage(smooth: SmoothLoss, start: Vector) -> Vector:
            """One of the smooth problems that stand in for a loss with a kink. The first searches most."""
            return drive(Auto(effort=self.effort * next(shares)), smooth, penalty, start, rng).x

        shares = (0.25 / stage**2 for stage in range(1, 1000))
        match loss, penalty:
            case _, Cardinality(s=0):
                yield Iterate(np.zeros(loss.n))
                return "converged"
            case LeastSquares() | ResidualNorm(), Cardinality() as cardinality if not loss.has_ridge:
                return (yield from solve_best_subset(loss, cardinality, x, budget, rng, self.average))
            case LeastSquares() | ResidualNorm(), L1OverL2() as ratio if not loss.has_ridge:
                return (yield from solve_ratio(loss, ratio, x, budget, rng))
            case SmoothLoss() as smooth, Cardinality() as cardinality:
                return (yield from solve_constrained(smooth, cardinality, x, budget, rng))
            case SmoothLoss() as smooth, SeparablePenalty() as separable:
                return (yield from solve_penalised(smooth, separable, x, budget, rng))
            case ResidualNorm() as norm, _:
                return (yield from solve_root(norm, penalty, x, rng, solve_stage))
            case PiecewiseLinearLoss() as sharp, _ if loss.has_ridge or not PMMSN().takes(
                type(loss), penalty
            ):
                return (yield from solve_smoothed(sharp, penalty, x, rng, solve_stage))
        solver: Solver = PMMSN()
        if isinstance(loss, SmoothLoss):  # no Newton method knows this penalty
            solver = IHT(max_iterations=500 + round(5000 * self.effort))
            x = x if x.any() else best_sparse_start(loss, penalty, budget, rng)
        result = drive(solver, loss, penalty, x, rng)
        yield Iterate(result.x, result.info)
        return "converged" if result.status == "converged" else "stalled"
