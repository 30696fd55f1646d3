"""The sizes that compressed sensing papers take to be 1, so that their constants serve in any units."""

import math
from typing import NamedTuple

import numpy as np

from sparsebench.linalg import largest
from sparsebench.losses import SmoothLoss
from sparsebench.losses.base import Point
from sparsebench.solvers.scales import NaturalStep, mean_square_length


class Units(NamedTuple):
    entry: float
    """A typical non-zero of the solution."""
    step: float
    """A gradient step's length."""

    @property
    def gradient(self) -> float:
        return self.entry / self.step


def origin_of(loss: SmoothLoss) -> Point:
    return loss.at(np.zeros(loss.n), np.zeros(loss.m))


def units_at(origin: Point, s: int) -> Units:
    """Both are near 1 for N(0, 1) non-zeros, with unit columns or quadratic measurements by N(0, 1) rows."""
    loss = origin.loss
    if loss.phaseless:
        variance = mean_square_length(loss.operator) / loss.m or 1.0
        per_entry = float(np.abs(loss.b).mean()) / max(s, 1) or 1.0
        return Units(math.sqrt(per_entry / variance), 1 / (variance * per_entry))
    step = NaturalStep(origin).at(origin)
    slopes = loss.x_structure.slopes(origin.gradient)
    steepest = slopes[largest(slopes, max(s, 1))]
    return Units(step * float(steepest.min()) or step * float(steepest.max()) or 1.0, step)
