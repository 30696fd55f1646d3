"""Effort counted in work rather than seconds, so that a seed fixes the result on any machine."""

import copy
import math

from sparsebench.linalg import Operator
from sparsebench.solvers.auto import _costs as costs
from sparsebench.solvers.time_limit import is_out_of_time

_DEFAULT_WORK = 6e9
"""Between two and three seconds of one core, in the unit of ``costs``."""
_LEAST_PASSES = 100
"""However large A is, the default effort affords this many passes over it."""


class Budget:
    def __init__(self, effort: float, operator: Operator) -> None:
        self._effort = effort
        self.usual = max(_DEFAULT_WORK, _LEAST_PASSES * costs.one_pass(operator))
        """What it holds at the default effort."""
        self.left = effort * self.usual

    def aside(self, work: float) -> "Budget":
        """A further budget, which holds ``work`` at the default effort."""
        other = copy.copy(self)
        other.left = self._effort * work
        return other

    def scaled(self, share: float) -> "Budget":
        """A further budget, at this share of the effort."""
        other = copy.copy(self)
        other._effort, other.left = share * self._effort, share * self._effort * self.usual
        return other

    def patience(self, tries: int) -> int:
        """How many fruitless tries end a stage that takes ``tries`` at the default effort."""
        return math.ceil(tries * math.sqrt(self._effort))

    def spend(self, work: float) -> bool:
        """Charge for one step; false if the budget does not cover it, or a time limit has passed."""
        self.left -= work + costs.ANY_STEP
        return self.left > 0 and not is_out_of_time()
