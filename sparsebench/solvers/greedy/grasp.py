"""Gradient support pursuit (Bahmani, Raj and Boufounos, "Greedy sparsity-constrained optimization", 2013)."""

from collections.abc import Iterator
from typing import ClassVar

import numpy as np

from sparsebench._core.definitions import behaves_as
from sparsebench._core.options import NonNegative
from sparsebench.linalg import Indices, Vector, keep_largest, largest, scatter
from sparsebench.losses import LeastSquares, SmoothLoss
from sparsebench.losses.base import Point
from sparsebench.solvers._steps.least_squares import fit
from sparsebench.solvers._steps.line_search import backtrack
from sparsebench.solvers._steps.newton import line_on_support
from sparsebench.solvers._steps.pursuit import FittingPursuit, SmoothPursuit, widened
from sparsebench.solvers._steps.units import origin_of, units_at
from sparsebench.solvers.scales import NaturalStep

_NEWTON_STEPS = 30


class GraSP(SmoothPursuit, FittingPursuit):
    """Gradient support pursuit: minimise over the support and 2s steep coordinates, prune, and debias."""

    name: ClassVar[str] = "grasp"

    debias: bool = True
    """Minimise again on the pruned support. Without this, it is `cosamp` on least squares."""
    gradient_tolerance: NonNegative | None = None
    """Stop when the 3s steepest entries of the gradient are this short. By default 1e-4 of the s-th steepest
    at zero."""

    def points(self, loss: SmoothLoss, s: int, point: Point) -> Iterator[Point]:
        tolerance = self.gradient_tolerance
        if tolerance is None:
            tolerance = 1e-4 * units_at(origin_of(loss), s).gradient
        while np.linalg.norm(point.gradient[largest(point.gradient, 3 * s)]) > tolerance:
            wide = _minimise(loss, widened(point, 2 * s), point.x, self.cg_steps).x
            point = (
                _minimise(loss, largest(wide, s), wide, self.cg_steps)
                if self.debias
                else loss.at(keep_largest(wide, s))
            )
            yield point


def _minimise(loss: SmoothLoss, support: Indices, near: Vector, cg_steps: int) -> Point:
    """The minimiser on ``support``, by damped Newton steps from the better of ``near`` and zero."""
    if behaves_as(loss, LeastSquares) and not loss.has_ridge:
        return fit(loss, support, near, cg_steps)
    part, everywhere = loss.on_columns(support), np.arange(support.size)
    origin = origin_of(part)
    point, natural = min(part.at(near[support]), origin, key=lambda start: start.value), NaturalStep(origin)
    for _ in range(_NEWTON_STEPS):
        hessian = part.hessian(point, everywhere).shifted(1e-9 / natural.at(point))
        direction = hessian.solve(point.gradient, cg_steps=cg_steps)
        if direction is None or not point.gradient @ direction > 1e-15 * part.height(origin.value):
            break
        point = _damped(point, direction)
    return loss.at(scatter(point.x, support, loss.n), point.z)


def _damped(point: Point, direction: Vector) -> Point:
    slope = float(point.gradient @ direction)
    search = backtrack(
        line_on_support(point, np.arange(point.x.size), direction),
        lambda trial, step: trial.value <= point.value - 1e-4 * step * slope,
        trials=30,
    )
    return search.trial if search.accepted else point
