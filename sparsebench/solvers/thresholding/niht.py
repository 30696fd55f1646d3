"""Normalised iterative hard thresholding (Blumensath and Davies, 2010)."""

from collections.abc import Iterator
from typing import ClassVar

from sparsebench.linalg import largest
from sparsebench.losses import LeastSquares
from sparsebench.losses.base import Point
from sparsebench.solvers._steps.line_search import backtrack
from sparsebench.solvers._steps.pursuit import Pursuit
from sparsebench.solvers.thresholding._projection import Projection, normalised_step, project

# The paper's c and κ.
_MARGIN, _FACTOR = 0.01, 2.0


class NIHT(Pursuit):
    """Normalised iterative hard thresholding: the step that is exact on the support, shortened if unsafe."""

    name: ClassVar[str] = "niht"

    def points(self, loss: LeastSquares, s: int, point: Point) -> Iterator[Point]:
        while True:
            point = normalised_projection(point, s)
            yield point


def normalised_projection(point: Point, s: int) -> Point:
    """One iteration. A step μ that changes the support must have μ‖AΔx‖² ≤ (1 − c)‖Δx‖²."""
    support = point.x.nonzero()[0] if point.x.any() else largest(point.gradient, s)

    def safe(trial: Projection, step: float) -> bool:
        if trial.support.tobytes() == support.tobytes():
            return True
        change = trial.point.z - point.z
        return step * float(change @ change) <= (1 - _MARGIN) * trial.distance

    first, shrink = normalised_step(point, support), 1 / (_FACTOR * (1 - _MARGIN))
    return backtrack(lambda step: project(point, step, s), safe, first=first, shrink=shrink).trial.point
