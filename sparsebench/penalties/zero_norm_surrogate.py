"""The surrogates (14) of the PMMSN paper (Zhang, Pan, Bi and Sun, "Zero-norm regularized problems")."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sparsebench._core.errors import unknown_name
from sparsebench._core.options import OptionError
from sparsebench.linalg import Vector
from sparsebench.penalties.base import SeparablePenalty

_LEAST_A = {"scad": 1.0, "mcp": 2.0, "capped_l1": 0.0}


@dataclass(frozen=True)
class ZeroNormSurrogate(SeparablePenalty):
    """A stand-in for a count of non-zeros: like lam·|xᵢ| near zero, and lam/rho for a large entry.

    Parameters
    ----------
    lam
        The weight, from 0 up. A larger one gives fewer non-zeros.
    rho : default 2
        How soon it levels off, in units of 1/x. The default suits coefficients of about 1 or more.
    shape : default "scad"
        How its slope falls to zero: evenly after a straight start ("scad"), evenly from zero ("mcp"), or at
        once ("capped_l1").
    a : default 4
        The width of that fall: above 1 for "scad", and above 2 for "mcp".
    """

    name = "zero_norm_surrogate"
    lam: float
    rho: float = 2.0
    shape: str = "scad"
    a: float = 4.0

    def __post_init__(self) -> None:
        self._require("lam")
        self._require("rho", above=0)
        if not isinstance(self.shape, str) or self.shape not in _LEAST_A:
            raise OptionError(("shape",), unknown_name("shape", self.shape, _LEAST_A))
        self._require("a", above=_LEAST_A[self.shape])

    @cached_property
    def _profile(self) -> tuple[float, float, float]:
        """(height, knee, end): the slope is ``height`` up to the knee and falls evenly to 0 at the end."""
        if self.shape == "scad":
            knee = 2 / ((self.a + 1) * self.rho)
            return self.lam, knee, self.a * knee
        if self.shape == "mcp":
            return 2 * self.lam / self.a, 0.0, self.a / self.rho
        return self.lam, 1 / self.rho, 1 / self.rho

    def cost(self, magnitudes: Vector) -> Vector:
        height, knee, end = self._profile
        capped = np.minimum(magnitudes, end)
        bend = np.maximum(capped - knee, 0.0) ** 2 / (2 * (end - knee)) if end > knee else 0.0
        return height * (capped - bend)

    def slope(self, magnitudes: Vector) -> Vector:
        height, knee, end = self._profile
        if end == knee:
            return np.where(magnitudes < end, float(height), 0.0)
        return height * np.clip((end - magnitudes) / (end - knee), 0.0, 1.0)

    def curvature(self, magnitudes: Vector) -> Vector:
        height, knee, end = self._profile
        return np.where((knee < magnitudes) & (magnitudes < end), -height / ((end - knee) or 1.0), 0.0)

    def shrink(self, magnitudes: Vector, step: float) -> Vector:
        height, knee, end = self._profile
        pull, width = step * height, end - knee
        small = np.minimum(np.maximum(magnitudes - pull, 0.0), knee)
        if pull < width:
            bent = small + np.maximum(magnitudes - knee - pull, 0.0) * (width / (width - pull))
            return np.where(magnitudes < end, bent, magnitudes)
        # The bend is now concave, so the minimiser lies on one of the two straight pieces.
        large = np.maximum(magnitudes, end)
        cost_small = 0.5 * (small - magnitudes) ** 2 + pull * small
        cost_large = 0.5 * (large - magnitudes) ** 2 + pull * (knee + end) / 2
        return np.where(cost_small <= cost_large, small, large)
