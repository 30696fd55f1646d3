"""EPIRL1 (Wang, Zeng and Wang, "An extrapolated iteratively reweighted l1 method with complexity
analysis"), reconstructed from its use as a baseline in the IReNA paper.

It takes steps of 1/L, backtracked where the loss has no L, momentum (k − 1)/(k + 2), and one ε for all
entries.
"""

import math
from itertools import count
from typing import ClassVar

import numpy as np

from sparsebench._core.options import Fraction, NonNegative
from sparsebench.linalg import Vector, soft_threshold
from sparsebench.losses import SmoothLoss
from sparsebench.losses.base import Point
from sparsebench.penalties import SeparablePenalty
from sparsebench.solvers._steps.line_search import LineSearchResult, backtrack, under_quadratic_model
from sparsebench.solvers.base import Iterate, Iterates
from sparsebench.solvers.reweighted._base import LEAST_SMOOTHING, Reweighted
from sparsebench.solvers.scales import NaturalStep


class EPIRL1(Reweighted):
    """Extrapolated proximal reweighted l1: one accelerated soft-thresholding step per set of weights."""

    name: ClassVar[str] = "epirl1"

    decay: Fraction = 0.9
    """The factor by which ε falls in each iteration."""
    tolerance: NonNegative = 1e-4
    """Stop when a step is this share of ‖x‖. That can be far from stationary."""

    def iterate(
        self, loss: SmoothLoss, penalty: SeparablePenalty, x: Vector, rng: np.random.Generator
    ) -> Iterates:
        previous = point = loss.at(x)
        first = self.first_smoothing(loss)
        bounded = math.isfinite(loss.curvature_bound)
        step = 1 / (loss.lipschitz() or 1.0) if bounded else NaturalStep(point).at(point)
        for k in count():
            weights = penalty.slope(np.abs(point.x) + first * max(self.decay**k, LEAST_SMOOTHING))
            momentum = max(k - 1, 0) / (k + 2)
            ahead = loss.at(
                point.x + momentum * (point.x - previous.x), point.z + momentum * (point.z - previous.z)
            )
            previous = point
            point, step, _ = _threshold(ahead, weights, step, bounded)
            if np.linalg.norm(point.x - previous.x) <= self.tolerance * np.linalg.norm(point.x):
                break
            yield Iterate(point.x)
        yield Iterate(point.x, stop="converged")
        return "converged"


def _threshold(start: Point, weights: Vector, first: float, safe: bool) -> LineSearchResult[Point]:
    """A step that keeps the loss under its quadratic model; ``safe`` says that the first length does."""
    return backtrack(
        lambda step: start.loss.at(soft_threshold(start.x - step * start.gradient, step * weights)),
        lambda trial, step: safe or under_quadratic_model(start, trial, step),
        first=first,
    )
