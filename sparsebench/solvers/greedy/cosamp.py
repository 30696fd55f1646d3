"""Compressive sampling matching pursuit (Needell and Tropp, 2009).

On blocks and channels it is model-based CoSaMP (Baraniuk, Cevher, Duarte and Hegde, 2010), and with signs the
method of Kim and Haldar (2016).
"""

from collections.abc import Iterator
from typing import ClassVar

from sparsebench.losses import LeastSquares
from sparsebench.losses.base import Point
from sparsebench.solvers._steps.least_squares import fit
from sparsebench.solvers._steps.pursuit import FittingPursuit, widened
from sparsebench.solvers.structure import BLOCKS


class CoSaMP(FittingPursuit):
    """Compressive sampling matching pursuit: add 2s columns, fit, and keep the s largest entries."""

    name: ClassVar[str] = "cosamp"
    structures = (*BLOCKS, "signs")

    def points(self, loss: LeastSquares, s: int, point: Point) -> Iterator[Point]:
        while True:
            wide = fit(loss, widened(point, 2 * s), point.x, self.cg_steps)
            point = loss.at(loss.x_structure.keep_largest(wide.x, s))
            yield point
