"""SPGL1 (van den Berg and Friedlander, "Probing the Pareto frontier for basis pursuit solutions", 2008).

Their "Sparse optimization with least-squares constraints" (2011) gives it for groups, channels and signs.

We take each Newton step from the dual bound, so that it cannot overshoot.
"""

import math
from collections import deque
from typing import ClassVar

import numpy as np

from sparsebench._core.options import NonNegative
from sparsebench.linalg import Vector, soft_threshold
from sparsebench.linalg.structure import PLAIN, Structure
from sparsebench.losses import LeastSquares
from sparsebench.losses.base import Point
from sparsebench.penalties import Penalty
from sparsebench.solvers._steps.line_search import backtrack
from sparsebench.solvers.relaxation._base import Estimates, Relaxation
from sparsebench.solvers.scales import NaturalStep, barzilai_borwein
from sparsebench.solvers.structure import BLOCKS


class SPGL1(Relaxation):
    """Basis pursuit by Newton's method on the Pareto curve, with spectral projected gradients in l1 balls."""

    name: ClassVar[str] = "spgl1"
    structures = (*BLOCKS, "signs")

    sigma: NonNegative = 0.0
    """The ‖Ax − b‖ that is allowed; zero is basis pursuit."""
    tolerance: NonNegative = 1e-6
    """Stop when ‖Ax − b‖ exceeds `sigma` by at most this share of ‖b‖."""

    def estimates(self, loss: LeastSquares, penalty: Penalty, x: Vector, scale: float) -> Estimates:
        point = loss.at(np.zeros(loss.n))
        size, step = math.sqrt(2 * point.value), NaturalStep(point).at(point)
        radius, settled, recent = 0.0, True, deque([point.value], maxlen=3)
        while True:
            residual, steepest = math.sqrt(2 * point.value), loss.x_structure.slopes(point.gradient).max()
            if residual <= self.sigma + self.tolerance * size or steepest <= 1e-9 * scale * residual / size:
                return "converged"
            if settled:
                # Newton's step from the dual bound on the curve, so that an inexact x cannot overshoot.
                radius = max(radius, (loss.b @ (loss.b - point.z) - self.sigma * residual) / steepest)
            before, point = point, _projected_step(point, step, radius, max(recent))
            yield point.x
            if settled and np.array_equal(point.x, before.x):
                return "stalled" if steepest > self.tolerance * scale else "converged"
            recent.append(point.value)
            step = barzilai_borwein(point.x - before.x, point.gradient - before.gradient) or step
            settled = abs(point.value - before.value) <= 1e-4 * point.value


def _projected_step(point: Point, step: float, radius: float, ceiling: float) -> Point:
    """A non-monotone search along the projected path; ``point`` itself if it fails."""
    loss = point.loss
    search = backtrack(
        lambda length: loss.at(
            project_on_l1_ball(point.x - length * point.gradient, radius, loss.x_structure)
        ),
        lambda trial, _: trial.value <= ceiling + 1e-4 * float(point.gradient @ (trial.x - point.x)),
        first=step,
    )
    return search.trial if search.accepted else point


def project_on_l1_ball(v: Vector, radius: float, structure: Structure = PLAIN) -> Vector:
    """Return the nearest vector of the allowed signs whose blocks' lengths add up to at most ``radius``."""
    if structure is not PLAIN:
        allowed = structure.clip(v)
        lengths = structure.lengths(allowed)
        return allowed * structure.spread(
            project_on_l1_ball(lengths, radius) / np.where(lengths, lengths, 1.0)
        )
    excess = np.sort(np.abs(v))[::-1].cumsum() - radius
    return soft_threshold(v, max((excess / np.arange(1, v.size + 1)).max(), 0.0))
