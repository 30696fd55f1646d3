"""Newton's method on a support: the system, ways to solve it, and the points along its direction."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np

from sparsebench.linalg import Indices, NormalMatrix, Vector, cholesky_solve, conjugate_gradient, scatter
from sparsebench.linalg.operators import Matrix
from sparsebench.losses import SmoothLoss
from sparsebench.losses.base import Point
from sparsebench.penalties import Penalty, SeparablePenalty
from sparsebench.penalties._blockwise import Blockwise
from sparsebench.solvers._steps.candidate import Candidate
from sparsebench.solvers._steps.line_search import backtrack, within_rounding

DIRECT_LIMIT = 250
"""Up to this order, forming and factoring a Hessian costs about as much as ten products with it."""


class NewtonSystem:
    """The gradient and the Hessian of loss + penalty over the non-zero blocks of ``start``."""

    def __init__(self, loss: SmoothLoss, start: Candidate) -> None:
        self._start, self._support = start, loss.x_structure.movable(start.x)
        hessian = loss.hessian(start.point, self._support)
        if isinstance(start.penalty, Blockwise) and isinstance(start.penalty.penalty, SeparablePenalty):
            self._slope, self.hessian = _with_block_penalty(hessian, start.penalty, start.x, self._support)
        else:
            self._slope, self.bend = penalty_derivatives(start.penalty, start.x[self._support])
            self.hessian = hessian.shifted(self.bend)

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
        if start.point.loss.x_structure.box:
            line = partial(_clipped, start.point, scatter(direction, self._support, start.x.size))
        search = backtrack(
            lambda length: Candidate(line(length), start.penalty),
            lambda trial, length: within_rounding(trial.objective, start.objective - gain(length)),
            shrink=shrink,
            trials=trials,
        )
        return search.trial if search.accepted else None


def _clipped(point: Point, direction: Vector, length: float) -> Point:
    return point.loss.at(point.loss.x_structure.clip(point.x - length * direction))


def _with_block_penalty(
    hessian: NormalMatrix, penalty: Blockwise, x: Vector, entries: Indices
) -> tuple[Vector, NormalMatrix]:
    """Return the penalty's gradient on these entries, and the Hessian with the penalty's added.

    A block of length t and direction u has the gradient r′(t)·u, and the Hessian r″·uuᵀ + r′/t·(I − uuᵀ).
    """
    lengths, owners = penalty.blocks.lengths(x), penalty.blocks.labels[entries]
    lengths[lengths == 0] = 1.0  # These blocks have none of the entries.
    across, along = (penalty.slopes(lengths) / lengths)[owners], penalty.curvatures(lengths)[owners]
    if penalty.blocks.longest == 1:
        return across * x[entries], hessian.shifted(along)
    directions = x[entries] / lengths[owners]
    return across * x[entries], _BlockHessian(
        hessian.columns, hessian.weights, hessian.shift + across, owners, directions, along - across
    )


@dataclass(frozen=True)
class _BlockHessian(NormalMatrix):
    """A ``NormalMatrix`` plus factor·uuᵀ for each block. The further fields have a value for each entry."""

    owners: Indices = field(default_factory=lambda: np.arange(0))
    directions: Vector = field(default_factory=lambda: np.zeros(0))
    factors: Vector = field(default_factory=lambda: np.zeros(0))

    def matvec(self, v: Vector) -> Vector:
        along = np.bincount(self.owners, self.directions * v)[self.owners]
        return super().matvec(v) + self.factors * self.directions * along

    def dense(self) -> Matrix:
        together = self.owners[:, None] == self.owners
        return super().dense() + together * np.outer(self.factors * self.directions, self.directions)

    def solve(self, rhs: Vector, *, cg_steps: int = 200, cg_rtol: float = 1e-10) -> Vector | None:
        return cholesky_solve(self.dense(), rhs)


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
