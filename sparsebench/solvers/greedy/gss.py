"""The greedy sparse-simplex method (Beck and Eldar, 2013)."""

from typing import ClassVar

from sparsebench.linalg import Indices
from sparsebench.losses.base import Point
from sparsebench.solvers.greedy._simplex import CoordinateMinimiser, SparseSimplex


class GSS(SparseSimplex):
    """Greedy sparse-simplex: the best way to zero one entry and then minimise along one coordinate."""

    name: ClassVar[str] = "gss"

    def move(self, lines: CoordinateMinimiser, point: Point, support: Indices) -> Point:
        return lines.best_move(point, dropping=support)
