"""The partial sparse-simplex method (Beck and Eldar, 2013)."""

from typing import ClassVar

import numpy as np

from sparsebench.linalg import Indices
from sparsebench.losses.base import Point
from sparsebench.solvers.greedy._simplex import CoordinateMinimiser, SparseSimplex


class PSS(SparseSimplex):
    """Partial sparse-simplex: move within the support, or swap its smallest entry for the steepest other."""

    name: ClassVar[str] = "pss"

    def move(self, lines: CoordinateMinimiser, point: Point, support: Indices) -> Point:
        within = lines.best_move(point, along=support)
        if support.size == point.x.size:
            return within
        steepest = np.where(point.x != 0, -1.0, np.abs(point.gradient)).argmax(axis=0, keepdims=True)
        smallest = support[np.abs(point.x[support]).argmin(axis=0, keepdims=True)]
        swapped = lines.best_move(point, along=steepest, dropping=smallest)
        return swapped if swapped.value < within.value else within
