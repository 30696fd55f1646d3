"""Fast hard thresholding pursuit (Foucart, "Hard thresholding pursuit", 2011)."""

from collections.abc import Iterator
from typing import ClassVar

from sparsebench._core.options import Count, Positive
from sparsebench.losses import LeastSquares
from sparsebench.losses.base import Point
from sparsebench.solvers._steps.pursuit import Pursuit, descend_on
from sparsebench.solvers.scales import NaturalStep
from sparsebench.solvers.thresholding._projection import project


class FHTP(Pursuit):
    """Fast hard thresholding pursuit: a few steepest-descent steps take the place of HTP's exact fit."""

    name: ClassVar[str] = "fhtp"

    step: Positive | None = None
    """The length of the gradient step that picks the support. By default one over the loss's curvature, which
    is 1 for unit columns."""
    descents: Count = 3
    """The steepest-descent steps on each support."""

    def points(self, loss: LeastSquares, s: int, point: Point) -> Iterator[Point]:
        step = self.step or NaturalStep(point).at(point)
        while True:
            point, support, _ = project(point, step, s)
            for _ in range(self.descents):
                point = descend_on(point, support)
            yield point
