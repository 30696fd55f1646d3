"""Gradient pursuit (Blumensath and Davies, "Gradient pursuits", 2008).

Once it holds s columns, we let its steps go on to convergence.
"""

from collections.abc import Iterator
from typing import ClassVar

import numpy as np

from sparsebench._core.options import Count
from sparsebench.losses import LeastSquares
from sparsebench.losses.base import Point
from sparsebench.solvers._steps.pursuit import Pursuit, descend_on


class GP(Pursuit):
    """Gradient pursuit: add the best column, then take one exact gradient step on the chosen ones."""

    name: ClassVar[str] = "gp"

    max_iterations: Count = 100_000

    def points(self, loss: LeastSquares, s: int, point: Point) -> Iterator[Point]:
        chosen = point.x != 0
        while True:
            if np.count_nonzero(chosen) < s:
                chosen[np.abs(point.gradient).argmax()] = True
            point = descend_on(point, chosen.nonzero()[0])
            yield point
