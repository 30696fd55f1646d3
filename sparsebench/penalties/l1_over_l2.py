"""The ratio of the l1 and l2 norms."""

import math
from dataclasses import dataclass
from functools import cache
from types import ModuleType

import numpy as np

from sparsebench._core.options import OptionError
from sparsebench.linalg import Vector
from sparsebench.linalg.vectors import Array, as_numbers, is_real_vector, on_row_lengths, row_lengths
from sparsebench.penalties.base import Penalty


@dataclass(frozen=True)
class L1OverL2(Penalty):
    """lam·‖x‖₁/‖x‖₂, which is lam at zero; with ``nonnegative``, infinite where an entry is negative.

    Parameters
    ----------
    lam
        The weight, from 0 up. The ratio runs from 1, for one non-zero, to √n.
    nonnegative : default False
        Allow no negative entry.
    """

    name = "l1_over_l2"
    lam: float
    nonnegative: bool = False

    def __post_init__(self) -> None:
        self._require("lam")
        if not isinstance(self.nonnegative, bool | np.bool_):
            raise OptionError(("nonnegative",), f"must be true or false, not {self.nonnegative!r}")

    def value(self, x: Array) -> float:
        x = as_numbers(x, "x")
        x = x if is_real_vector(x) else row_lengths(x)
        if self.nonnegative and x.min() < 0:
            return math.inf
        if not x.any():
            return self.lam
        shares = np.abs(x) / np.abs(x).max()  # no square can overflow or vanish
        return self.lam * float(shares.sum() / np.linalg.norm(shares))

    def prox(self, v: Array, step: float) -> Array:
        v, kernels = as_numbers(v, "v").copy(), _kernels()
        if not is_real_vector(v):
            return on_row_lengths(lambda lengths: self.prox(lengths, step), v)
        v = np.maximum(v, 0.0) if self.nonnegative else v
        entries, rho, lowest = kernels.ratio_candidates(v, step * self.lam)
        entries.sort()  # NumPy's sort is several times faster than numba's
        return v if rho == math.inf else kernels.ratio_prox(v, entries, rho, lowest)

    def warm_up(self) -> None:
        _kernels()

    def gradient(self, nonzeros: Vector) -> Vector:
        """The gradient on the support, given the entries of x there."""
        length = np.linalg.norm(nonzeros)
        return self.lam * (np.sign(nonzeros) - nonzeros * np.abs(nonzeros).sum() / length**2) / length

    def hessian_times(self, nonzeros: Vector, v: Vector) -> Vector:
        """The Hessian on the support times v, which may be a matrix. The HAFAM paper's (11) misprints it."""
        length = math.sqrt(nonzeros @ nonzeros)
        unit, signs, outer = nonzeros / length, np.sign(nonzeros), np.multiply.outer
        ratio, along = signs @ unit, unit @ v
        bend = outer(unit, 3 * ratio * along - signs @ v) - outer(signs, along) - ratio * v
        return self.lam * bend / length**2


@cache
def _kernels() -> ModuleType:
    from sparsebench.linalg.kernels import ratio_prox

    return ratio_prox
