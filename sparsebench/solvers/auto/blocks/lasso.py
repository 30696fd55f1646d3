"""A smooth loss plus weighted lengths of blocks, within bounds: the group, multi-task and non-negative lasso.

Proximal Newton steps are taken on a working set of blocks. Each is found by block coordinate descent on the
Hessian.
"""

from typing import cast

import numpy as np

from sparsebench._core.definitions import behaves_as
from sparsebench.linalg import Indices, Vector, cholesky_solve, largest, scatter
from sparsebench.linalg.box import Box
from sparsebench.linalg.operators import Matrix
from sparsebench.linalg.structure import Blocks
from sparsebench.losses import LeastSquares, Loss, SmoothLoss
from sparsebench.losses.base import Point
from sparsebench.penalties import L1
from sparsebench.penalties._blockwise import Blockwise
from sparsebench.solvers._steps.candidate import Candidate
from sparsebench.solvers._steps.line_search import backtrack, within_rounding
from sparsebench.solvers._steps.overlapping_fits import OverlappingGrams
from sparsebench.solvers.auto._columns import column_scales
from sparsebench.solvers.auto.blocks.descent import BlockDescent
from sparsebench.solvers.auto.blocks.model import shared_hessian
from sparsebench.solvers.driver import drive
from sparsebench.solvers.proximal.fista import FISTA
from sparsebench.solvers.proximal.psnp import PSNP
from sparsebench.solvers.time_limit import is_out_of_time

_FIRST_COLUMNS, _MOST_COLUMNS = 80, 4000
"""Of a working set. A wider one is left to FISTA, which needs no Hessian."""
_MOST_STEPS = 100
_COUPLED_WORK = 3000
"""A Hessian that ties the channels together may take this many times the multiplications of a gradient."""
_INNER_SHARE = 0.02
"""A working set is solved until it violates the optimality conditions by this share of what x did."""


class BlockLasso:
    """Tolerances are shares of the steepest slope at ``reference``, on unit columns."""

    def __init__(self, loss: SmoothLoss, reference: Point, rng: np.random.Generator) -> None:
        self._loss, self._blocks, self._rng = loss, cast(Blocks, loss.x_structure), rng
        scales = column_scales(loss.operator)
        squares = self._blocks.sums(np.divide(1.0, scales**2, out=np.zeros(loss.n), where=scales > 0))
        lengths = np.sqrt(np.where(squares > 0, squares, squares.max() or 1.0) / self._blocks.sizes)
        self.unit = float((self._blocks.lengths(reference.gradient) / lengths).max()) or 1.0
        self._units = lengths * self.unit
        self._grams = OverlappingGrams()

    def violations(self, point: Point, slopes: Vector) -> Vector:
        """Return how far each block is from stationary, under a penalty that has these slopes at x."""
        blocks, x = self._blocks, point.x
        lengths = blocks.lengths(x)
        descent = -point.gradient - x * blocks.spread(slopes / np.where(lengths > 0, lengths, np.inf))
        if box := blocks.box:
            descent[((x <= box.lower) & (descent < 0)) | ((x >= box.upper) & (descent > 0))] = 0.0
        return np.maximum(blocks.lengths(descent) - np.where(lengths > 0, 0.0, slopes), 0.0) / self._units

    def solve(self, point: Point, weights: Vector, tolerance: float) -> Point:
        """The point may be of another loss on the same columns, such as one with another ridge."""
        loss, blocks, penalty = point.loss, self._blocks, Blockwise(L1(1), self._blocks, weights)
        is_quadratic = behaves_as(loss, LeastSquares)
        for _ in range(_MOST_STEPS):
            violations = self.violations(point, weights)
            if not violations.max() > tolerance or is_out_of_time():
                break
            entries = self._working_set(point.x, violations)
            if not _suits_newton(loss, entries):
                return self._by_fista(point, penalty, tolerance)
            is_last = is_quadratic and not np.delete(violations, blocks.blocks(entries)).any()
            inner = 0.0 if is_last else _INNER_SHARE * violations.max()
            target, is_solved = self._minimise_model(point, entries, weights, max(inner, 0.3 * tolerance))
            before, point = point, _search_line(Candidate(point, penalty), entries, target)
            if not is_solved:  # Coordinates crawl where the columns are nearly dependent.
                point = self.polish(point, penalty, tolerance, 10)
            if point is before:
                break
        return point

    def polish(self, point: Point, penalty: Blockwise, tolerance: float, iterations: int = 300) -> Point:
        """Take Newton steps, for any separable penalty."""
        absolute = tolerance * float(np.quantile(self._units, 0.25)) / np.sqrt(self._blocks.longest)
        newton = PSNP(tolerance=absolute, decrease=0, direct_limit=1000, max_iterations=iterations)
        return point.loss.at(drive(newton, point.loss, penalty, point.x, self._rng).x)

    def losses_without(self, point: Point) -> Vector:
        """Return, to second order, what each block of a stationary point would lose by leaving."""
        entries, losses = self._blocks.support(point.x), np.zeros(self._blocks.sizes.size)
        if not _suits_newton(point.loss, entries):
            return self._blocks.lengths(point.x) * self._units
        inverse = np.linalg.pinv(self._hessian(point, entries), 1e-13, hermitian=True)
        x, chosen = point.x[entries].reshape(len(inverse), -1), self._blocks.blocks(entries)
        for blocks, rows in Blocks(self._blocks.on(entries).labels[:: x.shape[1]]).by_size:
            parts = np.linalg.pinv(inverse[rows[:, :, None], rows[:, None, :]], 1e-13, hermitian=True)
            losses[chosen[blocks]] = 0.5 * np.einsum("bij,bij->b", x[rows], parts @ x[rows])
        return losses

    def _by_fista(self, point: Point, penalty: Blockwise, tolerance: float) -> Point:
        fista, loss = FISTA(tolerance=0.3 * tolerance, max_iterations=2000), point.loss
        point = loss.at(drive(fista, loss, penalty, point.x, self._rng).x)
        is_solved = self.violations(point, cast(Vector, penalty.weights)).max() <= tolerance
        return point if is_solved else self.polish(point, penalty, tolerance)

    def _hessian(self, point: Point, entries: Indices) -> Matrix:
        """Return that of one channel, or of all entries if the loss ties its channels together."""
        if coupled := getattr(point.loss, "coupled_hessian", None):
            return cast(Matrix, coupled(point, entries))
        return shared_hessian(point, entries, self._grams)

    def _working_set(self, x: Vector, violations: Vector) -> Indices:
        """Return the support, and about as many other blocks of those that violate the conditions most."""
        is_used = self._blocks.lengths(x) > 0
        violations, used = np.where(is_used, np.inf, violations), int(is_used.sum())
        first = _FIRST_COLUMNS * self._loss.operator.channels * is_used.size // x.size
        chosen = largest(violations, used + max(used, first, 1))
        return self._blocks.entries(chosen[violations[chosen] > 0])

    def _minimise_model(
        self, point: Point, entries: Indices, weights: Vector, tolerance: float
    ) -> tuple[Vector, bool]:
        """Return the minimiser of the quadratic model on these entries, and whether it was reached."""
        chosen, blocks = self._blocks.blocks(entries), self._blocks.on(entries)
        gram, order = self._hessian(point, entries), blocks.order
        channels = entries.size // len(gram)
        if not (blocks.box or weights[chosen].any()):  # Without a penalty or bounds, it is a linear system.
            step = cholesky_solve(gram, point.gradient[entries].reshape(len(gram), channels))
            if step is not None:
                return point.x[entries] - step.ravel(), True
        if (np.diff(blocks.labels) < 0).any():  # The kernel needs the entries of each block together.
            columns = order[::channels] // channels
            gram = gram[np.ix_(columns, columns)]
        box = blocks.box.on(order) if blocks.box else Box(*np.full((2, order.size), [[-np.inf], [np.inf]]))
        descent = BlockDescent(np.ascontiguousarray(gram), Blocks(blocks.labels[order], box), weights[chosen])
        target = np.empty(order.size)
        target[order], is_solved = descent.run(
            point.x[entries[order]], point.gradient[entries[order]], self._units[chosen], tolerance
        )
        return target, is_solved


def _suits_newton(loss: Loss, entries: Indices) -> bool:
    """Return whether the Hessian on these entries is definite, and costs less than FISTA's many gradients."""
    if not (loss.operator.explicit and loss.convex):
        return False
    if hasattr(loss, "coupled_hessian"):
        return (
            entries.size <= _MOST_COLUMNS
            and loss.m * entries.size**2 < _COUPLED_WORK * loss.operator.work * loss.operator.channels
        )
    return entries.size <= _MOST_COLUMNS * loss.operator.channels


def _search_line(start: Candidate, entries: Indices, values: Vector) -> Point:
    """Return the first point that is no worse than the start, on the way back from these values."""
    loss, target = start.point.loss, scatter(values, entries, start.x.size)
    move = target - start.x

    def attempt(length: float) -> Candidate:
        x = target if length == 1 else loss.x_structure.clip(start.x + length * move)
        return Candidate(loss.at(x, loss.operator.columns(entries).matvec(x[entries])), start.penalty)

    search = backtrack(attempt, lambda trial, _: within_rounding(trial.objective, start.objective), trials=20)
    return search.trial.point if search.accepted and move.any() else start.point
