"""Algorithm 2 of Zhou, Xiu, Wang and Peng, "Revisiting Lq (0 ≤ q < 1) norm regularized optimization".

The paper has no blocks or bounds. Our form for them takes the prox of the blocks' lengths, and then a Newton
step on the entries that no bound holds.
"""

from typing import ClassVar

from sparsebench._core.options import NonNegative
from sparsebench.solvers.proximal._pursuit import NewtonPursuit
from sparsebench.solvers.structure import BLOCKS


class PSNP(NewtonPursuit):
    """Proximal semismooth Newton pursuit: a proximal step, then a Newton step on its support."""

    name: ClassVar[str] = "psnp"
    structures = (*BLOCKS, "signs", "bounds")

    newton_share: NonNegative = 0.25
    """A support that is still changing gets no Newton step while it holds more than this share of the
    coordinates. 1 gives the method as printed."""

    def wants_newton(self, share: float, unchanged: bool) -> bool:
        return unchanged or share <= self.newton_share
