"""What the relaxation methods share: they solve a model of their own, which does not use s.

Where no x fits b, basis pursuit takes b's projection on the range of A.
"""

from abc import abstractmethod
from collections.abc import Generator
from functools import partial
from typing import Any, ClassVar

import numpy as np

from sparsebench.linalg import Vector
from sparsebench.losses import LeastSquares
from sparsebench.penalties import Cardinality, Penalty
from sparsebench.solvers._steps.equal_columns import EqualColumns
from sparsebench.solvers.base import Iterate, Iterates, Solver, Stop
from sparsebench.solvers.structure import in_real_form

Estimates = Generator[Vector, None, Stop]


class Relaxation(Solver):
    """Under ``Cardinality(s)`` the answer is the s largest entries of the method's own, with no refit."""

    losses = (LeastSquares,)
    penalties: ClassVar[tuple[type[Penalty], ...]] = (Cardinality,)

    @abstractmethod
    def estimates(self, loss: LeastSquares, penalty: Any, x: Vector, scale: float) -> Estimates:
        """The method's own iterates. ``scale`` is ‖Aᵀb‖∞, which is positive."""

    @in_real_form
    def iterate(self, loss: LeastSquares, penalty: Penalty, x: Vector, rng: np.random.Generator) -> Iterates:
        return self._relax(penalty, loss, x)

    def _relax(self, penalty: Penalty, loss: LeastSquares, x: Vector) -> Iterates:
        s, keep_largest = getattr(penalty.unwrapped, "s", None), loss.x_structure.keep_largest
        scale = float(loss.x_structure.slopes(-loss.operator.rmatvec(loss.b)).max())
        if s == 0 or not scale:
            yield Iterate(np.zeros(loss.n))
            return "converged"
        estimates, started = self.estimates(loss, penalty, x, scale), False
        while True:
            try:
                x = next(estimates)
            except StopIteration as end:
                if not started:
                    yield Iterate(x if s is None else keep_largest(x, s))
                return end.value
            started = True
            yield Iterate(x if s is None else keep_largest(x, s))


class EqualisedRelaxation(Relaxation, EqualColumns):
    """One whose model does not depend on the columns' lengths, though its iteration does."""

    def iterate(self, loss: LeastSquares, penalty: Penalty, x: Vector, rng: np.random.Generator) -> Iterates:
        return self.on_equal_columns(loss, x, partial(self._relax, penalty))
