"""The sparsity constraint."""

import math
from dataclasses import dataclass

import numpy as np

from sparsebench._core.options import OptionError
from sparsebench.linalg import keep_largest
from sparsebench.linalg.vectors import Array, as_numbers, is_real_vector, on_row_lengths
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

    def value(self, x: Array) -> float:
        return 0.0 if np.count_nonzero(x if np.ndim(x) < 2 else np.any(x, axis=1)) <= self.s else math.inf

    def prox(self, v: Array, step: float) -> Array:
        v = as_numbers(v, "v")
        if not is_real_vector(v):
            return on_row_lengths(lambda lengths: keep_largest(lengths, self.s), v)
        return keep_largest(v, self.s)
