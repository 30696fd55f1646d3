"""What the greedy baselines share: the stopping rules of the GPNP paper's Section 4.1.3, and small steps."""

import math
from abc import abstractmethod
from collections import deque
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, ClassVar

import numpy as np

from sparsebench._core.errors import InputError
from sparsebench._core.options import Count, NonNegative
from sparsebench.linalg import Indices, Vector, scatter
from sparsebench.losses import LeastSquares, Loss, SmoothLoss
from sparsebench.losses.base import Point
from sparsebench.penalties import Cardinality, Penalty
from sparsebench.solvers._steps.equal_columns import EqualColumns
from sparsebench.solvers.base import Iterate, Iterates
from sparsebench.solvers.structure import in_real_form, most_blocks

_BLOWN_UP = 1e12


class Stagnation:
    """Tells when the standard deviation of the last six losses is at most ``share`` of their size."""

    def __init__(self, share: float) -> None:
        self._share = share
        self._values: deque[float] = deque(maxlen=6)

    def reached(self, point: Point) -> bool:
        self._values.append(point.value)
        if not self._share or len(self._values) < 6:
            return False
        return bool(np.std(self._values) <= self._share * point.loss.height(point.value))


class Pursuit(EqualColumns):
    """A method that yields s-sparse points. The answer is the one of lowest loss."""

    losses: ClassVar[tuple[type[Loss], ...]] = (LeastSquares,)
    penalties = (Cardinality,)
    ends_at_a_repeat: ClassVar[bool] = True
    """Whether a loss that comes again, to 13 digits, means a fixed point or a cycle without end."""

    max_iterations: Count = 1000
    tolerance: NonNegative = 1e-8
    """Stop when √(loss(x)/loss(0)), which for least squares is ‖Ax − b‖/‖b‖, is this small."""
    stagnation: NonNegative = 0.0
    """Stop when the last six losses have this relative standard deviation; 0 never does."""

    @abstractmethod
    def points(self, loss: Any, s: int, point: Point) -> Iterator[Point]:
        """The iterates after ``point``, for 1 ≤ s ≤ n. They end where the method's own rule says so."""

    @in_real_form
    def iterate(self, loss: Loss, penalty: Penalty, x: Vector, rng: np.random.Generator) -> Iterates:
        return self.on_equal_columns(loss, x, partial(self._pursue, most_blocks(loss, penalty)))

    def _pursue(self, s: int, loss: Loss, x: Vector) -> Iterates:
        at_zero = loss.misfit(np.zeros(loss.m))
        if not s or at_zero == loss.lower_bound:
            yield Iterate(np.zeros(loss.n))
            return "converged"
        best = start = loss.at(loss.x_structure.keep_largest(x, s))
        stagnation, seen = Stagnation(self.stagnation), set()
        exact_fit, highest = loss.perfect_fit(self.tolerance**2), max(at_zero, start.value)
        for point in self.points(loss, s, start):
            if point.value <= best.value:
                best = point
            digits = f"{loss.height(point.value):.12e}"
            if has_blown_up(point, highest, _BLOWN_UP):
                yield Iterate(best.x, stop="stalled")
            elif (
                point.value <= exact_fit
                or (self.ends_at_a_repeat and digits in seen)
                or stagnation.reached(point)
            ):
                yield Iterate(best.x, stop="converged")
            else:
                yield Iterate(best.x)
            seen.add(digits)
        if not seen:
            yield Iterate(best.x)
        return "converged"


class SmoothPursuit(Pursuit):
    """A pursuit that starts from zero and follows the derivatives of any smooth loss."""

    losses = (SmoothLoss,)

    def check(self, loss: type[Loss], penalty: Penalty) -> None:
        super().check(loss, penalty)
        if loss.phaseless:
            raise InputError(f"{self.name} cannot take the loss {loss.__name__}: zero is stationary")


class FittingPursuit(Pursuit):
    cg_steps: Count = 200
    """The most conjugate gradient steps in a fit that is matrix-free or has over 2000 columns."""


def has_blown_up(point: Point, reference: float, factor: float) -> bool:
    """Return whether the loss has grown to ``factor`` times the size of ``reference``, or is not finite."""
    if not point.loss.bounded_below:  # The reference may then have a size of zero.
        return not math.isfinite(point.value)
    return not point.loss.height(point.value) < factor * point.loss.height(reference)


def widened(point: Point, count: int) -> Indices:
    """The support of x together with the ``count`` steepest blocks."""
    structure, chosen = point.loss.x_structure, point.x != 0
    chosen[structure.largest(-point.gradient, count)] = True
    return structure.support(chosen)


def exact_step(point: Point, direction: Vector, image: Vector) -> Point:
    """The least-squares minimiser on the line through ``point``, where ``image`` is A·direction."""
    squared = image @ image
    if not squared > 0:
        return point
    length = (point.loss.b - point.z) @ image / squared
    return point.loss.at(point.x + length * direction, point.z + length * image)


def descend_on(point: Point, support: Indices) -> Point:
    """One exact steepest-descent step for least squares, within ``support``."""
    columns = point.loss.operator.columns(support)
    gradient = point.gradient_on(support, columns)
    return exact_step(point, scatter(gradient, support, point.x.size), columns.matvec(gradient))


def exchange(point: Point, size: int, fit: Callable[[Indices, Vector], Point]) -> Point:
    """Subspace pursuit's step: fit with ``size`` more columns, then fit on the ``size`` largest of all.

    ``fit`` takes a support and a point near the answer.
    """
    candidates = widened(point, size)
    wide = fit(candidates, point.x)
    structure = point.loss.x_structure.on(candidates)
    if structure.count(candidates.size) <= size:
        return wide
    return fit(candidates[structure.largest(wide.x[candidates], size)], wide.x)
