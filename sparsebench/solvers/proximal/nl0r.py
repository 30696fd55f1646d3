"""NL0R (Zhou, Pan and Xiu, "Newton method for L0-regularized optimization").

With τ for ``step``, the weight starts at τ‖∇f(0)‖∞²/4 and is multiplied in each iteration by exp(−3/log₁₀
n), or by ½ if n ≤ 1000. At the last weight, τ shrinks by a quarter whenever a new working set fails to lower
the objective. That is ours, and ends cycles.

The authors' program lets the weight fall on, as ours does with ``lam`` 0, and so fits the noise. We leave out
its adaptation of τ, its pruning of small entries, and its early stops.
"""

import math
from itertools import count
from typing import ClassVar

import numpy as np

from sparsebench._core.errors import InputError
from sparsebench._core.options import NonNegative, Positive
from sparsebench.linalg import Vector
from sparsebench.losses import Loss, SmoothLoss
from sparsebench.penalties import Lq, Penalty
from sparsebench.solvers._steps.newton import cg_budget, step_onto_working_set
from sparsebench.solvers.base import Iterate, Iterates, Solver
from sparsebench.solvers.scales import NaturalStep, gradient_scale


class NL0R(Solver):
    """Newton's method on the stationarity equation of the L0 penalty, as its weight falls to lam."""

    name: ClassVar[str] = "nl0r"
    losses = (SmoothLoss,)
    penalties = (Lq,)

    step: Positive | None = None
    """The gradient step that picks the working set: the entries that it takes beyond √(2·step·lam). By
    default one over the loss's curvature at the start."""
    tolerance: NonNegative | None = None
    """Stop when no slope of the loss exceeds this on a working set that no longer changes. By default 1e-6 of
    its largest slope at zero."""

    def check(self, loss: type[Loss], penalty: Penalty) -> None:
        super().check(loss, penalty)
        if isinstance(penalty, Lq) and penalty.q:
            raise InputError(f"nl0r needs Lq with q = 0, not q = {penalty.q:g}")

    def iterate(self, loss: SmoothLoss, penalty: Lq, x: Vector, rng: np.random.Generator) -> Iterates:
        point = loss.at(x)
        scale = gradient_scale(point)
        step = self.step or NaturalStep(point).at(point)
        tolerance = 1e-6 * scale if self.tolerance is None else self.tolerance
        weight = max(step * scale**2 / 4, penalty.lam)
        decay = 0.5 if loss.n <= 1000 else math.exp(-3 / math.log10(loss.n))
        exact_fit = loss.perfect_fit(1e-20)
        unchanged = 0
        for iteration in count(1):
            working = (np.abs(point.x - step * point.gradient) > math.sqrt(2 * step * weight)).nonzero()[0]
            unchanged = unchanged + 1 if np.array_equal(working, point.x.nonzero()[0]) else 0
            final = weight == penalty.lam or weight < 1e-30 * step * scale**2
            stationary = np.abs(point.gradient[working]).max(initial=0.0) <= tolerance
            if unchanged and (point.value <= exact_fit or (final and stationary)):
                break
            following = step_onto_working_set(loss, point, working, step, cg_budget(iteration, unchanged))
            gain = point.value + penalty.value(point.x) - following.value - penalty.value(following.x)
            if final and not unchanged and not gain > 0:
                step *= 0.75  # at a fixed τ the working sets can cycle
            point, weight = following, max(decay * weight, penalty.lam)
            yield Iterate(point.x, {"newton_steps": iteration})
        return "converged"
