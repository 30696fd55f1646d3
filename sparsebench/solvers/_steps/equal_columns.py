"""Columns of equal length, which every method that ranks the entries of a gradient presumes.

A limit on the number of non-zeros does not depend on the columns' lengths, so the problem stays the same.
"""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from sparsebench.linalg import Vector
from sparsebench.losses import LeastSquares, Loss
from sparsebench.solvers.base import Iterates, Solver
from sparsebench.solvers.structure import map_iterates

AnyLoss = TypeVar("AnyLoss", bound=Loss)

_EQUAL = 1 + 1e-9
_EQUAL_FOR_QUADRATIC = 3.0
"""The GPNP paper's quadratic measurements have N(0, 1) entries, and it takes their columns as they are."""


class EqualColumns(Solver):
    equal_columns: bool = True
    """Under `Cardinality`, work on a copy of A whose columns have one length, where those of a stored A
    differ. The answer is in the units of A."""

    def on_equal_columns(
        self, loss: AnyLoss, x: Vector, iterate: Callable[[AnyLoss, Vector], Iterates]
    ) -> Iterates:
        factors = _equalising_factors(loss) if self.equal_columns else None
        if factors is None:
            return (yield from iterate(loss, x))
        iterates = iterate(with_scaled_columns(loss, factors), x / factors)
        return (yield from map_iterates(factors.__mul__, iterates))


def with_scaled_columns(loss: AnyLoss, factors: Vector) -> AnyLoss:
    """The loss as a function of u, where x = factors·u."""
    scaled = loss.with_data(loss.operator.scaled(factors), loss.b)
    scaled.ridge = loss.ridge * factors**2 if loss.has_ridge else 0.0
    if loss.x_structure.box:
        scaled.x_structure = loss.x_structure.divided(factors)
    return scaled


def _equalising_factors(loss: Loss) -> Vector | None:
    """To the mean length rather than 1, so that steps and tolerances that were given keep their size."""
    if not loss.operator.explicit:
        return None
    # Under least squares, a ridge is one more row of each column.
    lengths = np.sqrt(loss.operator.gram_diagonal() + (loss.ridge if isinstance(loss, LeastSquares) else 0.0))
    used = lengths[lengths > 0]
    equal = _EQUAL_FOR_QUADRATIC if loss.phaseless else _EQUAL
    if not used.size or used.max() <= equal * used.min():
        return None
    return np.divide(used.mean(), lengths, out=np.ones(loss.n), where=lengths > 0)
