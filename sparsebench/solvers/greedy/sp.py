"""Subspace pursuit (Dai and Milenkovic, 2009)."""

from collections.abc import Iterator
from functools import partial
from typing import ClassVar

from sparsebench.losses import LeastSquares
from sparsebench.losses.base import Point
from sparsebench.solvers._steps.least_squares import fit
from sparsebench.solvers._steps.pursuit import FittingPursuit, exchange


class SP(FittingPursuit):
    """Subspace pursuit: add s columns, fit, keep the s largest and fit again, while the residual falls."""

    name: ClassVar[str] = "sp"

    def points(self, loss: LeastSquares, s: int, point: Point) -> Iterator[Point]:
        fit_on = partial(fit, loss, cg_steps=self.cg_steps)
        while (following := exchange(point, s, fit_on)).value < point.value:
            point = following
            yield point
