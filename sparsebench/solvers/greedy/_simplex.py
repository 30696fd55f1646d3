"""What the sparse-simplex methods share (Beck and Eldar, "Sparsity constrained nonlinear optimization",
2013): exact minimisation along coordinates, and the moves that fill the support.
"""

from abc import abstractmethod
from collections.abc import Iterator

import numpy as np

from sparsebench._core.errors import InputError
from sparsebench._core.options import Count, NonNegative
from sparsebench.linalg import Indices, as_operator
from sparsebench.linalg.operators import Matrix
from sparsebench.losses import LeastSquares, Loss, QuadraticMeasurements
from sparsebench.losses.base import Point
from sparsebench.solvers._steps.pursuit import Pursuit

_MOST_FORMED_ENTRIES = 10**7


class CoordinateMinimiser:
    """Exact minimisation along coordinates, on which the loss is a polynomial of degree 2 or 4."""

    def __init__(self, loss: Loss) -> None:
        self.loss, self._quartic = loss, loss.phaseless
        operator = loss.operator
        if not operator.explicit:
            if loss.m * loss.n > _MOST_FORMED_ENTRIES:
                raise InputError(
                    "pss and gss need the entries of A, and this LinearOperator is too large to form; "
                    "pass an array or a sparse matrix"
                )
            operator = as_operator(operator.dense())
        self._operator = operator
        self._powers = [operator.matrix.T]
        if self._quartic:
            self._powers.append(self._powers[0] ** 2)
            self._powers.append(self._powers[1] * self._powers[0])
        self._leading = as_operator(self._powers[1].T if self._quartic else operator).gram_diagonal()

    def best_move(self, point: Point, along: Indices | None = None, dropping: Indices | None = None) -> Point:
        """The best step along one coordinate (of ``along``), after zeroing the best one of ``dropping``."""
        starts = point.z[:, None]
        if dropping is not None:
            starts = starts - self._operator.columns(dropping).dense() * point.x[dropping]
        steps, values = self._minima(starts, along)
        line, start = np.unravel_index(values.argmin(), values.shape)
        x = point.x.copy()
        if dropping is not None:
            x[dropping[start]] = 0.0
        x[line if along is None else along[line]] += steps[line, start]
        return Point(self.loss, x, self._operator.matvec(x))

    def _minima(self, starts: Matrix, along: Indices | None) -> tuple[Matrix, Matrix]:
        """Steps and, up to a factor, losses: a row per coordinate, a column per prediction in ``starts``."""
        powers = self._powers if along is None else [power[along] for power in self._powers]
        leading = (self._leading if along is None else self._leading[along])[:, None]
        leading = np.where(leading > 0, leading, 1.0)  # a zero column has no other terms, so it stays put
        b = self.loss.b[:, None]
        if not self._quartic:
            slopes = powers[0] @ (starts - b)
            return -slopes / leading, np.sum((starts - b) ** 2, axis=0) - slopes**2 / leading
        residuals = starts**2 - b
        steps, changes = minimise_quartic(
            4 * (powers[2] @ starts) / leading,
            2 * (powers[1] @ (3 * starts**2 - b)) / leading,
            4 * (powers[0] @ (starts * residuals)) / leading,
        )
        return steps, np.sum(residuals**2, axis=0) + leading * changes


def minimise_quartic(cubic: Matrix, square: Matrix, linear: Matrix) -> tuple[Matrix, Matrix]:
    """The global minimiser and minimum of t⁴ + cubic·t³ + square·t² + linear·t, entry by entry."""
    # With t = u − cubic/4 the derivative is 4(u³ + 3pu + 2q), and the lowest well lies opposite to q.
    p = square / 6 - cubic**2 / 16
    q = cubic * (cubic**2 / 64 - square / 16) + linear / 8
    discriminant, radius = q**2 + p * p * p, np.sqrt(np.abs(p))
    with np.errstate(divide="ignore", invalid="ignore"):
        cardano = np.cbrt(np.abs(q) + np.sqrt(discriminant))
        three_roots = 2 * radius * np.cos(np.arccos(np.minimum(np.abs(q) / radius**3, 1.0)) / 3)
        size = np.where(discriminant < 0, three_roots, np.where(cardano > 0, cardano - p / cardano, 0.0))
    t = np.where(q > 0, -size, size) - cubic / 4
    return t, t * (linear + t * (square + t * (cubic + t)))


class SparseSimplex(Pursuit):
    losses = (LeastSquares, QuadraticMeasurements)

    max_iterations: Count = 10_000
    least_gain: NonNegative = 1e-14
    """Stop when a move lowers the loss by less than this share of its value at zero."""

    @abstractmethod
    def move(self, lines: CoordinateMinimiser, point: Point, support: Indices) -> Point:
        """The next point from one that has s non-zeros."""

    def points(self, loss: Loss, s: int, point: Point) -> Iterator[Point]:
        lines, least_gain = CoordinateMinimiser(loss), self.least_gain * loss.misfit(np.zeros(loss.m))
        while True:
            support = point.x.nonzero()[0]
            following = lines.best_move(point) if support.size < s else self.move(lines, point, support)
            if not point.value - following.value > least_gain:
                return
            point = following
            yield point
