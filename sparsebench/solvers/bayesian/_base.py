"""What the Bayesian solvers share: equal columns, the stopping rule and the closing fit."""

from abc import abstractmethod
from collections.abc import Iterator
from functools import partial
from itertools import islice

import numpy as np

from sparsebench._core.options import NonNegative
from sparsebench.linalg import Vector
from sparsebench.losses import LeastSquares
from sparsebench.losses.base import Point
from sparsebench.penalties import Cardinality, Penalty
from sparsebench.solvers._steps.equal_columns import EqualColumns
from sparsebench.solvers._steps.least_squares import refined_fit
from sparsebench.solvers.base import Iterate, Iterates, Stop
from sparsebench.solvers.structure import in_real_form, most_blocks


class Bayesian(EqualColumns):
    losses = (LeastSquares,)
    penalties = (Cardinality,)
    takes_start = False

    tolerance: NonNegative = 1e-6
    """Stop when the posterior mean moves by this share of its length."""

    @abstractmethod
    def means(self, loss: LeastSquares, s: int) -> Iterator[Vector]:
        """Each iteration's posterior mean, for 1 ≤ s ≤ n and Aᵀb ≠ 0. They end if the method breaks down."""

    @in_real_form
    def iterate(self, loss: LeastSquares, penalty: Penalty, x: Vector, rng: np.random.Generator) -> Iterates:
        return self.on_equal_columns(loss, x, partial(self._infer, most_blocks(loss, penalty)))

    def _infer(self, s: int, loss: LeastSquares, x: Vector) -> Iterates:
        mean = np.zeros(loss.n)
        if not s or not loss.x_structure.slopes(loss.gradient(mean)).any():
            yield Iterate(mean)
            return "converged"
        status: Stop = "stalled"
        best = loss.at(mean)
        for count, following in enumerate(islice(self.means(loss, s), self.max_iterations), 1):
            moved, mean = np.linalg.norm(following - mean), following
            settled = moved <= self.tolerance * np.linalg.norm(mean)
            if settled or count == self.max_iterations:
                status = "converged" if settled else "max_iterations"
                break
            yield Iterate(loss.x_structure.keep_largest(mean, s))
        yield Iterate(min(closing_fit(loss, mean, s), best, key=lambda point: point.value).x, stop=status)
        return status


def closing_fit(loss: LeastSquares, mean: Vector, s: int) -> Point:
    """Least squares on the s largest blocks; or on the s that a wider fit keeps, if that is far better.

    The wider fit finds blocks that are still too small to stand out. With noise it would only chase that.
    """
    largest = loss.x_structure.largest
    narrow = refined_fit(loss, largest(mean, s), mean)
    width = min(3 * s // 2 + 1, (loss.m - 1) * loss.x_structure.count(loss.n) // loss.n)
    if width <= s:
        return narrow
    wide = refined_fit(loss, largest(mean, width), mean)
    pruned = refined_fit(loss, largest(wide.x, s), wide.x)
    return pruned if pruned.value < 0.5 * narrow.value else narrow
