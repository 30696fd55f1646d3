"""Effort counted in work rather than seconds, so that a seed fixes the result on any machine."""

import math

from sparsebench.linalg import Operator

_DEFAULT_WORK = 6e9
"""Roughly in multiplications: between two and three seconds of one core."""
_LEAST_PASSES = 100
_CALL_WORK = 40_000
"""What the interpreter adds to any step, however small."""


class Budget:
    def __init__(self, effort: float, operator: Operator) -> None:
        self._effort = effort
        self.left = effort * max(_DEFAULT_WORK, _LEAST_PASSES * pass_work(operator))

    def patience(self, tries: int) -> int:
        """How many fruitless tries end a stage that takes ``tries`` at the default effort."""
        return math.ceil(tries * math.sqrt(self._effort))

    def spend(self, work: float) -> bool:
        """Charge for one step; false if the budget does not cover it."""
        self.left -= work + _CALL_WORK
        return self.left > 0


def pass_work(operator: Operator) -> float:
    """One product with A, which waits on memory, and one look at each row's loss."""
    return 2 * operator.work + 20 * operator.shape[0]
