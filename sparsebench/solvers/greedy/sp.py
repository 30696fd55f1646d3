"""Subspace pursuit (Dai and Milenkovic, 2009).

On blocks it is the method of Kamali, Aghabozorgi Sahaf, Doost Hooseini and Tadaion (2013), on channels that
of Feng and Lee (2013), and with signs that of Kim and Haldar (2016).
"""

from collections.abc import Iterator
from functools import partial
from typing import ClassVar

from sparsebench.losses import LeastSquares
from sparsebench.losses.base import Point
from sparsebench.solvers._steps.least_squares import fit
from sparsebench.solvers._steps.pursuit import FittingPursuit, exchange
from sparsebench.solvers.structure import BLOCKS


class SP(FittingPursuit):
    """Subspace pursuit: add s columns, fit, keep the s largest and fit again, while the residual falls."""

    name: ClassVar[str] = "sp"
    structures = (*BLOCKS, "signs")

    def points(self, loss: LeastSquares, s: int, point: Point) -> Iterator[Point]:
        fit_on = partial(fit, loss, cg_steps=self.cg_steps)
        while (following := exchange(point, s, fit_on)).value < point.value:
            point = following
            yield point
