"""Newton's method on a support: the system, ways to solve it, and the points along its direction."""

from collections.abc import Callable, Iterable
from functools import cached_property

import numpy as np

from sparsebench.linalg import Indices, NormalMatrix, Vector, cholesky_solve, conjugate_gradient, scatter
from sparsebench.linalg.operators import Matrix
from sparsebench.losses import SmoothLoss
from sparsebench.losses.base import Point
from sparsebench.penalties import Penalty, SeparablePenalty
from sparsebench.solvers._steps.candidate import Candidate
from sparsebench.solvers._steps.line_search import backtrack, within_rounding

DIRECT_LIMIT = 250
"""Up to this order, forming and factoring a Hessian costs about as much as ten products with it."""


class NewtonSystem:
    """The gradient and the Hessian of loss + penalty over the non-zeros of ``start``."""

    def __init__(self, loss: SmoothLoss, start: Candidate) -> None:
        self._start, self._support = start, start.x.nonzero()[0]
        self._slope, self.bend = penalty_derivatives(start.penalty, start.x[self._support])
        self.hessian = loss.hessian(start.point, self._support).shifted(self.bend)

    @cached_property
    def gradient(self) -> Vector:
        return self._start.point.gradient_on(self._support, self.hessian.columns) + self._slope

    def search(
        self, direction: Vector, gain: Callable[[float], float], *, trials: int, shrink: float = 0.5
    ) -> Candidate | None:
        """The first x − length·direction that lowers the objective by ``gain(length)``, if any."""
        if not self.gradient @ direction > 0:
            return None
        start, image = self._start, self.hessian.columns.matvec(direction)
        line = line_on_support(start.point, self._support, direction, images=(start.point.z, image))
        search = backtrack(
            lambda length: Candidate(line(length), start.penalty),
            lambda trial, length: within_rounding(trial.objective, start.objective - gain(length)),
            shrink=shrink,
            trials=trials,
        )
        return search.trial if search.accepted else None


def penalty_derivatives(penalty: Penalty, nonzeros: Vector) -> tuple[Vector, Vector]:
    """The gradient and the Hessian's diagonal at these entries. A constraint has none within a support."""
    if isinstance(penalty, SeparablePenalty):
        return penalty.gradient(nonzeros), penalty.curvature(np.abs(nonzeros))
    return np.zeros_like(nonzeros), np.zeros_like(nonzeros)


def exact_or_truncated(hessian: NormalMatrix, rhs: Vector, direct_limit: int, cg_steps: int) -> Vector:
    """An exact solution of a small definite system; else CG, cut short by ``cg_steps`` or by curvature."""
    if hessian.columns.explicit and rhs.size <= direct_limit:
        exact = hessian.solve(rhs)
        if exact is not None:
            return exact
    return conjugate_gradient(hessian.matvec, rhs, max_steps=cg_steps, rtol=1e-4).x


def cg_budget(iteration: int, unchanged: int) -> int:
    """Few CG steps while the support is in flux, and more for each iteration that it has not changed."""
    return min(10 + 5 * max(iteration - 10, 0), 25) + 10 * min(unchanged, 50)


def first_definite(
    hessians: Iterable[NormalMatrix | Matrix], gradient: Vector, cg_steps: int = 200
) -> Vector | None:
    """The direction by the first that is positive definite: a Hessian, or a method's stand-in for it."""
    for hessian in hessians:
        direction = (
            cholesky_solve(hessian, gradient)
            if isinstance(hessian, np.ndarray)
            else hessian.solve(gradient, cg_steps=cg_steps)
        )
        if direction is not None:
            return direction
    return None


def line_on_support(
    point: Point,
    support: Indices,
    direction: Vector,
    *,
    images: tuple[Vector, Vector] | None = None,
    keep_signs: bool = False,
) -> Callable[[float], Point]:
    """From a length to the point x − length·direction on ``support``, which is zero elsewhere.

    ``images`` are A times x's part on the support and A times the direction: with them, a point costs no
    product with A. With ``keep_signs``, an entry that would cross zero becomes zero.
    """
    loss, start = point.loss, point.x[support]

    def at(length: float) -> Point:
        values = start - length * direction
        if keep_signs:
            values[values * start < 0] = 0.0
        z = None if images is None else images[0] - length * images[1]
        return loss.at(scatter(values, support, point.x.size), z)

    return at


def step_onto_working_set(
    loss: SmoothLoss, point: Point, working: Indices, step: float, cg_steps: int
) -> Point:
    """Move along the Newton direction on ``working``, and set all other coordinates to zero.

    ``step`` is the length of the gradient step that chose the set, which stands in for a poor direction.
    """
    if not working.size:
        return loss.at(np.zeros(loss.n))
    kept, gradient = point.x[working], point.gradient[working]
    dropped = point.x - scatter(kept, working, loss.n)
    hessian = loss.hessian(point, working)
    kept_image = hessian.columns.matvec(kept)
    lost = point.z - kept_image
    coupling = hessian.columns.rmatvec(lost if hessian.weights is None else hessian.weights * lost)
    direction = exact_or_truncated(hessian, coupling - gradient, DIRECT_LIMIT, cg_steps)
    if not gradient @ direction < dropped @ dropped / (4 * step):
        direction = -step * gradient
    image = hessian.columns.matvec(direction)
    slope = float(gradient @ direction - point.gradient @ dropped)
    return backtrack(
        line_on_support(point, working, -direction, images=(kept_image, -image)),
        lambda trial, length: within_rounding(trial.value, point.value + 5e-5 * length * slope),
        trials=6,
    ).trial
