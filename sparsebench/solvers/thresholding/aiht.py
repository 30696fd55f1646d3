"""Accelerated iterative hard thresholding (Blumensath, 2012), with double over-relaxation.

Ours tests the step's length before over-relaxing, and the author's program after. It stops by the shared
rules, and not by the ``thresh`` of the GPNP paper's Table 3.
"""

from collections.abc import Iterator
from typing import ClassVar

from sparsebench.linalg import keep_largest
from sparsebench.losses import LeastSquares
from sparsebench.losses.base import Point
from sparsebench.solvers._steps.pursuit import Pursuit, exact_step
from sparsebench.solvers.thresholding.niht import normalised_projection


class AIHT(Pursuit):
    """Accelerated IHT: a normalised step, then exact line searches away from the last two iterates."""

    name: ClassVar[str] = "aiht"

    def points(self, loss: LeastSquares, s: int, point: Point) -> Iterator[Point]:
        before = point
        while True:
            plain = relaxed = normalised_projection(point, s)
            for earlier in (point, before):
                relaxed = exact_step(relaxed, relaxed.x - earlier.x, relaxed.z - earlier.z)
            accelerated = loss.at(keep_largest(relaxed.x, s))
            before, point = point, accelerated if accelerated.value < plain.value else plain
            yield point
