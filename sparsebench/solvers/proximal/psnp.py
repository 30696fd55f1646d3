"""Algorithm 2 of Zhou, Xiu, Wang and Peng, "Revisiting Lq (0 ≤ q < 1) norm regularized optimization"."""

from typing import ClassVar

from sparsebench._core.options import NonNegative
from sparsebench.solvers.proximal._pursuit import NewtonPursuit


class PSNP(NewtonPursuit):
    """Proximal semismooth Newton pursuit: a proximal step, then a Newton step on its support."""

    name: ClassVar[str] = "psnp"

    newton_share: NonNegative = 0.25
    """A support that is still changing gets no Newton step while it holds more than this share of the
    coordinates. 1 gives the method as printed."""

    def wants_newton(self, share: float, unchanged: bool) -> bool:
        return unchanged or share <= self.newton_share
