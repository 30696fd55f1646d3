"""Algebraic pursuit with memory (Kyrillidis and Cevher, "Recipes on hard thresholding methods", 2011)."""

from collections.abc import Iterator
from typing import ClassVar

import numpy as np

from sparsebench.linalg import largest
from sparsebench.losses import LeastSquares
from sparsebench.losses.base import Point
from sparsebench.solvers._steps.pursuit import Pursuit, descend_on, exact_step
from sparsebench.solvers.thresholding._projection import normalised_step, project


class ALPS(Pursuit):
    """Algebraic pursuit: an exact step on a widened support, thresholding, a descent step, exact momentum."""

    name: ClassVar[str] = "alps"

    def points(self, loss: LeastSquares, s: int, point: Point) -> Iterator[Point]:
        ahead = point
        while True:
            active = ahead.x != 0
            active[largest(np.where(active, 0.0, ahead.gradient), s)] = True
            thresholded, support, _ = project(ahead, normalised_step(ahead, active.nonzero()[0]), s)
            before, point = point, descend_on(thresholded, support)
            yield point
            ahead = exact_step(point, point.x - before.x, point.z - before.z)
