"""FISTA with backtracking (Beck and Teboulle, "A fast iterative shrinkage-thresholding algorithm for linear
inverse problems", 2009), and the restarts of O'Donoghue and Candès (2015). It is stated for any convex
penalty with a prox, so it covers groups, channels, complex x and bounds as it stands.
"""

import math
from functools import partial
from typing import ClassVar

import numpy as np

from sparsebench._core.options import NonNegative
from sparsebench.linalg import Vector
from sparsebench.losses import SmoothLoss
from sparsebench.losses.base import Point
from sparsebench.penalties import Penalty, SeparablePenalty
from sparsebench.solvers._steps.line_search import LineSearchResult, backtrack, under_quadratic_model
from sparsebench.solvers.base import Iterate, Iterates, Solver
from sparsebench.solvers.scales import NaturalStep, gradient_scale
from sparsebench.solvers.structure import BLOCKS, in_real_form


class FISTA(Solver):
    """Proximal gradient steps with Nesterov's momentum. Its guarantee is for the lasso."""

    name: ClassVar[str] = "fista"
    losses = (SmoothLoss,)
    penalties = (SeparablePenalty,)
    structures = (*BLOCKS, "signs", "bounds")

    restart: bool = True
    """Drop the momentum whenever it points uphill. Without this, it is the method of 2009."""
    tolerance: NonNegative = 1e-8
    """Stop when no entry of the proximal gradient exceeds this share of the loss's largest slope at zero."""

    @in_real_form
    def iterate(self, loss: SmoothLoss, penalty: Penalty, x: Vector, rng: np.random.Generator) -> Iterates:
        ahead = point = loss.at(x)
        step, tolerance, t = NaturalStep(point).at(point), self.tolerance * gradient_scale(point), 1.0
        while True:
            previous, (point, step, accepted) = point, _proximal_step(ahead, penalty, step)
            if not accepted:
                return "stalled"
            descent, move = point.x - ahead.x, point.x - previous.x
            yield Iterate(point.x, stop="converged" if np.abs(descent).max() <= tolerance * step else None)
            before = 1.0 if self.restart and descent @ move < 0 else t
            t = (1 + math.sqrt(1 + 4 * before**2)) / 2
            momentum = (before - 1) / t
            ahead = loss.at(point.x + momentum * move, point.z + momentum * (point.z - previous.z))


def _proximal_step(start: Point, penalty: Penalty, first: float) -> LineSearchResult[Point]:
    return backtrack(
        lambda step: start.loss.at(penalty.prox(start.x - step * start.gradient, step)),
        partial(under_quadratic_model, start),
        first=first,
    )
