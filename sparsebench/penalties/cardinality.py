"""The sparsity constraint."""

import math
from dataclasses import dataclass

import numpy as np

from sparsebench._core.options import OptionError
from sparsebench.linalg import Vector, keep_largest
from sparsebench.penalties.base import Penalty


@dataclass(frozen=True)
class Cardinality(Penalty):
    """At most s non-zeros: zero where that holds, infinite elsewhere.

    Parameters
    ----------
    s
        The most non-zeros that x may have.
    """

    name = "cardinality"
    s: int

    def __post_init__(self) -> None:
        self._require("s")
        if self.s != int(self.s):
            raise OptionError(("s",), f"must be a whole number, not {self.s!r}")
        object.__setattr__(self, "s", int(self.s))

    def value(self, x: Vector) -> float:
        return 0.0 if np.count_nonzero(x) <= self.s else math.inf

    def prox(self, v: Vector, step: float) -> Vector:
        return keep_largest(np.asarray(v, dtype=np.float64), self.s)
