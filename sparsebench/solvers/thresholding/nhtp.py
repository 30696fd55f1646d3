"""Newton hard-thresholding pursuit (Zhou, Xiu and Qi, "Global and quadratic convergence of Newton
hard-thresholding pursuit", 2021).
"""

import math
from collections.abc import Iterator
from itertools import count
from typing import ClassVar

import numpy as np

from sparsebench._core.options import Count, Positive
from sparsebench.linalg import largest
from sparsebench.losses import SmoothLoss
from sparsebench.losses.base import Point
from sparsebench.solvers._steps.newton import cg_budget, step_onto_working_set
from sparsebench.solvers._steps.pursuit import SmoothPursuit
from sparsebench.solvers._steps.units import origin_of, units_at

_ADAPT_EVERY, _ADAPT_BY = 10, 1.05


class NHTP(SmoothPursuit):
    """Newton hard-thresholding pursuit: a gradient step picks s columns, and a damped Newton step follows."""

    name: ClassVar[str] = "nhtp"
    ends_at_a_repeat = False

    max_iterations: Count = 2000
    step: Positive | None = None
    """The first length of the gradient step that picks the columns; it adapts every tenth iteration. By
    default 10(1 + s/n)/min(10, log n) over the loss's curvature."""

    def points(self, loss: SmoothLoss, s: int, point: Point) -> Iterator[Point]:
        units = units_at(origin_of(loss), s)
        step = self.step or units.step * 10 * (1 + s / loss.n) / min(10, math.log(loss.n + 1))
        unchanged = 0
        for iteration in count(1):
            working = largest(point.x - step * point.gradient, s)
            dropped = np.delete(point.x, working)
            unchanged = 0 if dropped.any() else unchanged + 1
            # How far x is from solving the stationarity equation.
            error = math.hypot(
                np.linalg.norm(point.gradient[working]) / units.gradient,
                np.linalg.norm(dropped) / units.entry,
            )
            if error <= self.tolerance:
                return
            if iteration % _ADAPT_EVERY == 0:
                step *= 1 / _ADAPT_BY if error > iteration**-2 else _ADAPT_BY
            point = step_onto_working_set(loss, point, working, step, cg_budget(iteration, unchanged))
            yield point
