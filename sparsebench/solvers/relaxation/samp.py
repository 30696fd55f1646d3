"""Sparsity adaptive matching pursuit (Do, Gan, Nguyen and Tran, 2008)."""

from typing import ClassVar

import numpy as np

from sparsebench._core.options import Count, NonNegative
from sparsebench.linalg import Vector
from sparsebench.losses import LeastSquares
from sparsebench.penalties import Penalty
from sparsebench.solvers._steps.overlapping_fits import OverlappingFits
from sparsebench.solvers._steps.pursuit import exchange
from sparsebench.solvers.relaxation._base import EqualisedRelaxation, Estimates


class SAMP(EqualisedRelaxation):
    """Sparsity adaptive matching pursuit: subspace pursuit whose support grows when progress ends."""

    name: ClassVar[str] = "samp"

    step_size: Count = 5
    """By how many columns the support grows."""
    tolerance: NonNegative = 1e-6
    """Stop when ‖Ax − b‖ is this share of ‖b‖."""

    def estimates(self, loss: LeastSquares, penalty: Penalty, x: Vector, scale: float) -> Estimates:
        point, most, fit = loss.at(np.zeros(loss.n)), min(loss.m, loss.n), OverlappingFits(loss)
        size, target = min(self.step_size, most), self.tolerance**2 * point.value
        while point.value > target:
            following = exchange(point, size, fit)
            if following.value < (1 - 1e-12) * point.value:
                point = following
            elif size == most:
                break
            else:
                size = min(size + self.step_size, most)
            yield point.x
        return "converged"
