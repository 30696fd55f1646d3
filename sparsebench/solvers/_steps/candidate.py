"""A point that a solver considers, whose objective is computed once."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sparsebench._core.definitions import behaves_as
from sparsebench.linalg import Vector
from sparsebench.losses.base import Point
from sparsebench.penalties import Penalty, SeparablePenalty


@dataclass
class Candidate:
    """A point of the loss together with the penalty."""

    point: Point
    penalty: Penalty

    @property
    def x(self) -> Vector:
        return self.point.x

    @cached_property
    def objective(self) -> float:
        return self.point.value + self.penalty.value(self.x)

    def forward_backward(self, step: float) -> "Candidate":
        x = self.penalty.prox(self.x - step * self.point.gradient, step)
        return Candidate(self.point.loss.at(x), self.penalty)

    def residual(self, trial: "Candidate", step: float) -> float:
        """‖∇F‖∞ on the support; for a penalty with no gradient, the same read off the step to ``trial``."""
        if behaves_as(self.penalty, SeparablePenalty):
            return float(np.abs(self.penalty.support_gradient(self.x, self.point.gradient)).max(initial=0.0))
        return float(np.abs(trial.x - self.x).max()) / step
