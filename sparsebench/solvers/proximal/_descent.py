"""The proximal gradient iteration of the PSNP paper, (4.2) and (4.3), and its stopping rule."""

from collections.abc import Callable

import numpy as np

from sparsebench._core.options import Fraction, NonNegative, Positive
from sparsebench.linalg import same_support
from sparsebench.losses import SmoothLoss
from sparsebench.losses.base import Point
from sparsebench.solvers._steps.candidate import Candidate
from sparsebench.solvers._steps.line_search import LineSearchResult, backtrack, within_rounding
from sparsebench.solvers.base import Solver
from sparsebench.solvers.scales import NaturalStep, gradient_scale

Descend = Callable[[Candidate], tuple[Candidate | None, float]]


class ProximalDescent(Solver):
    """The options that IHT, PSNP and PCSNP share. Those left at None follow the scale of the data."""

    losses = (SmoothLoss,)
    takes_free_intercept = True

    step: Positive | None = None
    """The first step length tried in each iteration; it affects which local minimiser is reached. By default
    one over the loss's curvature along the coordinate that was steepest at the start, which is 1 for least
    squares with unit columns."""
    shrink: Fraction = 0.5
    """The factor by which the line searches shorten a step."""
    decrease: NonNegative | None = None
    """A proximal step must lower the objective by a quarter of this times its squared length, and a Newton
    step by half. By default 1e-4 over `step`."""
    tolerance: NonNegative | None = None
    """Stop when no partial derivative of the objective on the support exceeds this, and the proximal step
    keeps the support. By default 1e-6 of the loss's largest slope at zero."""

    def descent(self, start: Point) -> Descend:
        """A function from x to the next proximal point and σ. The point is None once x has converged."""
        tolerance = 1e-6 * gradient_scale(start) if self.tolerance is None else self.tolerance
        natural = NaturalStep(start)

        def descend(current: Candidate) -> tuple[Candidate | None, float]:
            first = self.step or natural.at(current.point)
            decrease = 1e-4 / first if self.decrease is None else self.decrease

            def settles(trial: Candidate, step: float) -> bool:
                return same_support(trial.x, current.x) and current.residual(trial, step) <= tolerance

            def accept(trial: Candidate, step: float) -> bool:
                move = trial.x - current.x
                target = current.objective - 0.25 * decrease * float(move @ move)
                return within_rounding(trial.objective, target) or settles(trial, step)

            search: LineSearchResult[Candidate] = backtrack(
                current.forward_backward, accept, first=first, shrink=self.shrink, trials=self._trials
            )
            if not search.accepted:
                return current, decrease
            return None if settles(search.trial, search.step) else search.trial, decrease

        return descend

    @property
    def _trials(self) -> int:
        # Enough to shorten the step by 30 decades, whatever the factor.
        return int(np.log(1e-30) / np.log(self.shrink)) + 1
