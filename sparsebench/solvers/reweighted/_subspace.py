"""IReNA's steps on a subset W of the coordinates: Algorithms 1 and 2 and the trust region of Section 3.4."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import count
from typing import NamedTuple

import numpy as np

from sparsebench.linalg import Indices, Vector, conjugate_gradient, soft_threshold
from sparsebench.losses import SmoothLoss
from sparsebench.losses.base import Point
from sparsebench.penalties import SeparablePenalty
from sparsebench.solvers._steps.line_search import backtrack, search_within_signs, within_rounding

_TRIALS = 200
_FORMED_ORDER = 500
_PRODUCTS_BEFORE_FORMING = 3


class SubspaceStep(NamedTuple):
    y: Vector
    """The new entries on W."""
    z: Vector
    gain: float
    """How far the step's own merit function fell."""


@dataclass
class Subspace:
    """F(·; ε) over the coordinates ``indices``, with the others held at ``point``."""

    loss: SmoothLoss
    penalty: SeparablePenalty
    point: Point
    indices: Indices
    smoothing: Vector
    weights: Vector
    decrease: float
    """ξ of both line searches."""

    def __post_init__(self) -> None:
        self.x = self.point.x[self.indices]
        self._part = self.loss.on_columns(self.indices)
        self._loss_here = self._part.at(self.x, self.point.z).value

    @cached_property
    def gradient(self) -> Vector:
        return self.point.gradient[self.indices] + self.weights * np.sign(self.x)

    def keeps_signs(self, move: SubspaceStep) -> bool:
        return np.array_equal(np.sign(move.y), np.sign(self.x))

    def thresholding_step(self, first: float) -> SubspaceStep | None:
        """Algorithm 1: a proximal gradient step on the weighted l1 model."""
        slope = self.point.gradient[self.indices]

        def attempt(step: float) -> SubspaceStep:
            y = soft_threshold(self.x - step * slope, step * self.weights)
            z, gain = self._loss_gain(y)
            return SubspaceStep(y, z, gain + float(self.weights @ (np.abs(self.x) - np.abs(y))))

        search = backtrack(attempt, self._descends, first=first, trials=_TRIALS)
        return search.trial if search.accepted else None

    def newton_step(self, shift: float, longest: float, cg_steps: int) -> SubspaceStep | None:
        """(14) by truncated CG, then Algorithm 2. ``longest`` is the length at which CG gives up."""
        most_flips = max(1000, 0.1 * self.x.size)

        def too_far(d: Vector, steps: int) -> bool:
            return bool(d @ d >= longest**2 or np.count_nonzero(self.x * (self.x + d) < 0) >= most_flips)

        found = conjugate_gradient(
            self._hessian(shift),
            -self.gradient,
            max_steps=cg_steps,
            rtol=self._forcing,
            stop=too_far,
        )
        direction = found.x if found.steps else -self.gradient
        return search_within_signs(
            self.x, direction, self._move_to, self._descends, trials=_TRIALS, shortest=1e-60
        )

    def trust_region_step(self, shift: float, radius: float) -> tuple[SubspaceStep | None, float]:
        """(37) by Steihaug's CG, in a ball that shrinks until F falls. Also gives the next radius."""
        hessian = self._hessian(shift)
        for _ in range(_TRIALS):
            found = conjugate_gradient(
                hessian, -self.gradient, max_steps=self.x.size, rtol=self._forcing, radius=radius
            )
            y = self.x + found.x
            move = self._move_to(np.where(y * self.x > 0, y, 0.0))
            if self._descends(move, radius):
                return move, 2 * radius if found.reason == "boundary" else radius
            radius = 0.5 * float(np.linalg.norm(found.x))
        return None, radius

    def _hessian(self, shift: float) -> Callable[[Vector], Vector]:
        """The product with the shifted Hessian, which is formed if CG needs many products with a tall A."""
        bend = self.penalty.curvature(np.abs(self.x) + self.smoothing)
        hessian = self.loss.hessian(self.point, self.indices).shifted(bend + shift)
        rows, order = hessian.columns.shape
        if not hessian.columns.explicit or order > min(_FORMED_ORDER, rows / 20):
            return hessian.matvec
        formed, products = cache(hessian.dense), count(1)
        return lambda v: hessian.matvec(v) if next(products) <= _PRODUCTS_BEFORE_FORMING else formed() @ v

    @property
    def _forcing(self) -> float:
        return min(max(float(np.linalg.norm(self.gradient)), 1e-10), 0.1)

    def _move_to(self, y: Vector) -> SubspaceStep:
        z, gain = self._loss_gain(y)
        saved = self._costs - self.penalty.cost(np.abs(y) + self.smoothing)
        return SubspaceStep(y, z, gain + float(saved.sum()))

    @cached_property
    def _costs(self) -> Vector:
        return self.penalty.cost(np.abs(self.x) + self.smoothing)

    def _loss_gain(self, y: Vector) -> tuple[Vector, float]:
        z = self.point.z + self._part.operator.matvec(y - self.x)
        return z, self._loss_here - self._part.at(y, z).value

    def _descends(self, move: SubspaceStep, step: float) -> bool:
        change = move.y - self.x
        level = self._loss_here + float(self._costs.sum())
        return within_rounding(level - move.gain, level - 0.5 * self.decrease * float(change @ change))
