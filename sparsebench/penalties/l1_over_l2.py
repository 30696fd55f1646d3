"""The ratio of the l1 and l2 norms."""

import math
from dataclasses import dataclass

import numpy as np

from sparsebench._options import OptionError
from sparsebench.linalg import Vector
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

    def value(self, x: Vector) -> float:
        x = np.asarray(x, dtype=np.float64)
        if self.nonnegative and x.min() < 0:
            return math.inf
        if not x.any():
            return self.lam
        shares = np.abs(x) / np.abs(x).max()  # no square can overflow or vanish
        return self.lam * float(shares.sum() / np.linalg.norm(shares))

    def prox(self, v: Vector, step: float) -> Vector:
        from sparsebench.linalg.kernels.ratio_prox import ratio_threshold

        v = np.asarray(v, dtype=np.float64)
        v = np.maximum(v, 0.0) if self.nonnegative else v
        magnitudes = np.abs(v)
        top = int(magnitudes.argmax())
        peak = float(magnitudes[top])
        rho = peak / (step * self.lam) * peak if step * self.lam else math.inf
        if not 0 < peak < math.inf or rho == math.inf:
            return v.copy()
        shares = magnitudes / peak
        lowest = 1 / (rho * math.sqrt(shares @ shares)) if rho else math.inf
        entries = -np.sort(-shares[shares > lowest])
        theta = ratio_threshold(entries, rho, lowest) if entries.size > 1 else -1.0
        if theta < 0:
            return np.where(np.arange(v.size) == top, v, 0.0)
        kept = np.maximum(shares - theta, 0.0)
        return np.copysign(kept * ((kept @ magnitudes) / (kept @ kept)), v) + 0.0

    def warm_up(self) -> None:
        self.prox(np.ones(1), 1.0)

    def gradient(self, nonzeros: Vector) -> Vector:
        """The gradient on the support, given the entries of x there."""
        length = np.linalg.norm(nonzeros)
        return self.lam * (np.sign(nonzeros) - nonzeros * np.abs(nonzeros).sum() / length**2) / length

    def hessian_times(self, nonzeros: Vector, v: Vector) -> Vector:
        """The Hessian on the support times v. The HAFAM paper's (11) misprints the last term."""
        length = np.linalg.norm(nonzeros)
        unit, signs = nonzeros / length, np.sign(nonzeros)
        ratio, along = signs @ unit, unit @ v
        return self.lam * (unit * (3 * ratio * along - signs @ v) - signs * along - ratio * v) / length**2
