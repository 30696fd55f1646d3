"""Compressive sampling matching pursuit (Needell and Tropp, 2009)."""

from collections.abc import Iterator
from typing import ClassVar

from sparsebench.linalg import keep_largest
from sparsebench.losses import LeastSquares
from sparsebench.losses.base import Point
from sparsebench.solvers._steps.least_squares import fit
from sparsebench.solvers._steps.pursuit import FittingPursuit, widened


class CoSaMP(FittingPursuit):
    """Compressive sampling matching pursuit: add 2s columns, fit, and keep the s largest entries."""

    name: ClassVar[str] = "cosamp"

    def points(self, loss: LeastSquares, s: int, point: Point) -> Iterator[Point]:
        while True:
            point = loss.at(keep_largest(fit(loss, widened(point, 2 * s), point.x, self.cg_steps).x, s))
            yield point
