"""Algorithm 3 of Zhou, Xiu, Wang and Peng, "Revisiting Lq (0 ≤ q < 1) norm regularized optimization"."""

from typing import ClassVar

from sparsebench.solvers.proximal._pursuit import NewtonPursuit


class PCSNP(NewtonPursuit):
    """PSNP with a Newton step only where the proximal step has kept the support."""

    name: ClassVar[str] = "pcsnp"

    def wants_newton(self, share: float, unchanged: bool) -> bool:
        return unchanged
