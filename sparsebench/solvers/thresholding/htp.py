"""Hard thresholding pursuit (Foucart, 2011).

On channels and blocks it follows Foucart, "Recovering jointly sparse vectors via hard thresholding pursuit"
(2011), and with signs Kim and Haldar (2016).
"""

from collections.abc import Iterator
from typing import ClassVar

from sparsebench._core.options import Positive
from sparsebench.losses import LeastSquares
from sparsebench.losses.base import Point
from sparsebench.solvers._steps.least_squares import fit
from sparsebench.solvers._steps.pursuit import FittingPursuit
from sparsebench.solvers.scales import NaturalStep
from sparsebench.solvers.structure import BLOCKS


class HTP(FittingPursuit):
    """Hard thresholding pursuit: a thresholded gradient step picks the support, least squares the values."""

    name: ClassVar[str] = "htp"
    structures = (*BLOCKS, "signs")

    step: Positive | None = None
    """The length of the gradient step that picks the support. By default one over the loss's curvature, which
    is 1 for unit columns."""

    def points(self, loss: LeastSquares, s: int, point: Point) -> Iterator[Point]:
        step = self.step or NaturalStep(point).at(point)
        while True:
            moved = point.x - step * point.gradient
            point = fit(loss, loss.x_structure.largest(moved, s), point.x, self.cg_steps)
            yield point
