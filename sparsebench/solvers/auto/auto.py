"""Our own method: the best-suited Newton solver, and then the search over supports in ``search/``."""

from typing import ClassVar

import numpy as np

from sparsebench._options import NonNegative
from sparsebench.linalg import Vector
from sparsebench.losses import LeastSquares, Loss, ResidualNorm, SmoothLoss
from sparsebench.losses.piecewise_linear import PiecewiseLinearLoss
from sparsebench.penalties import Cardinality, Penalty, SeparablePenalty
from sparsebench.solvers.auto._constrained import solve_best_subset, solve_constrained
from sparsebench.solvers.auto._penalised import solve_penalised
from sparsebench.solvers.auto._smoothed import solve_smoothed
from sparsebench.solvers.auto.search.budget import Budget
from sparsebench.solvers.base import Iterate, Iterates, Solver
from sparsebench.solvers.driver import drive
from sparsebench.solvers.proximal.iht import IHT
from sparsebench.solvers.ratio.admm_p import ADMMp
from sparsebench.solvers.ratio.hafam import HAFAM
from sparsebench.solvers.robust.pmmsn import PMMSN


class Auto(Solver):
    """The best-suited Newton method, then a search over supports. It needs no settings."""

    name: ClassVar[str] = "auto"
    losses = (SmoothLoss, PiecewiseLinearLoss, ResidualNorm)
    penalties = (Penalty,)
    takes_free_intercept = True

    effort: NonNegative = 1.0
    """The search's budget of work. At 1 it takes about three seconds at most; 0 turns it off."""

    def check(self, loss: type[Loss], penalty: Penalty) -> None:
        super().check(loss, penalty)
        if issubclass(loss, ResidualNorm) and not isinstance(penalty, Cardinality):
            ADMMp().check(loss, penalty)

    def iterate(self, loss: Loss, penalty: Penalty, x: Vector, rng: np.random.Generator) -> Iterates:
        budget = Budget(self.effort, loss.operator)
        match loss, penalty:
            case _, Cardinality(s=0):
                yield Iterate(np.zeros(loss.n))
                return "converged"
            case LeastSquares() | ResidualNorm(), Cardinality() as cardinality:
                return (yield from solve_best_subset(loss, cardinality, x, budget, rng))
            case SmoothLoss() as smooth, Cardinality() as cardinality:
                return (yield from solve_constrained(smooth, cardinality, x, budget, rng))
            case SmoothLoss() as smooth, SeparablePenalty() as separable:
                return (yield from solve_penalised(smooth, separable, x, budget, rng))
            case PiecewiseLinearLoss() as sharp, _ if not PMMSN().takes(type(loss), penalty):
                stage = Auto(effort=self.effort / 4)
                return (
                    yield from solve_smoothed(
                        sharp, penalty, x, rng, lambda smooth, x0: drive(stage, smooth, penalty, x0, rng).x
                    )
                )
        solver = next(
            each for each in (PMMSN(), HAFAM(patience=10), ADMMp(), IHT()) if each.takes(type(loss), penalty)
        )
        result = drive(solver, loss, penalty, x if x.any() else None, rng)
        yield Iterate(result.x, result.info)
        return "converged" if result.status == "converged" else "stalled"
