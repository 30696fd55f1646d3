"""What the three solvers of the PMMSN paper share."""

import numpy as np

from sparsebench.linalg import Vector
from sparsebench.linalg.vectors import significant


def typical_size(values: Vector) -> float:
    """The median non-zero magnitude, which outliers do not move; 0 if there is none."""
    magnitudes = np.abs(values[values != 0])
    return float(np.median(magnitudes)) if magnitudes.size else 0.0


class SteadySparsity:
    """Whether the last ``length`` iterates had equally many significant entries (Section 5.2)."""

    def __init__(self, length: int) -> None:
        self._length = length
        self._count = -1
        self._run = 0

    def after(self, x: Vector) -> bool:
        """Count the next iterate, of which any zeros may be left out."""
        count = int(np.count_nonzero(significant(x))) if x.size else 0
        self._run = self._run + 1 if count == self._count else 1
        self._count = count
        return self._run >= self._length
