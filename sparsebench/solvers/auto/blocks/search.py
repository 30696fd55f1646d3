"""A tabu search (Glover, 1989) over the supports of s blocks, on a quadratic model of the loss.

The model holds the best support and the most promising other blocks. The best supports that a walk meets
there are fitted to the true loss. If one is better, a new model is built around it.
"""

from collections.abc import Iterator
from typing import cast

import numpy as np

from sparsebench._core.definitions import behaves_as
from sparsebench.linalg import Indices, Vector, largest, scatter
from sparsebench.linalg.structure import Blocks
from sparsebench.linalg.vectors import Mask
from sparsebench.losses import LeastSquares
from sparsebench.losses.base import ROUNDING_SHARE, Point
from sparsebench.penalties import L1
from sparsebench.penalties._blockwise import Blockwise
from sparsebench.solvers._steps.least_squares import refined_fit
from sparsebench.solvers.auto import _costs as costs
from sparsebench.solvers.auto._budget import Budget
from sparsebench.solvers.auto.blocks.model import BlockModel, ModelFit
from sparsebench.solvers.driver import drive
from sparsebench.solvers.proximal.psnp import PSNP
from sparsebench.solvers.scales import gradient_scale

_FEWEST_COLUMNS, _MOST_COLUMNS = 1024, 4096
"""Of a model. Between these, it has four times as many blocks as the support."""
_RESTARTS, _RESTARTS_IF_INEXACT = 12, 3
"""A walk ends after this many restarts in a row without a better support."""
_CHECKED_IF_INEXACT = 24
"""Where the loss is not quadratic, the model's order is only a guide, and this many supports are fitted."""


def search_blocks(
    start: Point, s: int, budget: Budget, rng: np.random.Generator, floor: float, merit: Vector | None = None
) -> Iterator[Point]:
    """Yield ever better points down to ``floor``. ``merit`` ranks the blocks for the first model."""
    best, loss, structure = start, start.loss, start.loss.x_structure
    is_exact, count = behaves_as(loss, LeastSquares), structure.count(loss.n)
    while best.value > floor:
        entries, before = _working_set(best, s, merit), best
        width, merit = entries.size // loss.operator.channels, None
        if width > _MOST_COLUMNS or not budget.spend(costs.quadratic_model(loss.operator.single, width)):
            return
        walk = _Walk(BlockModel(best, entries), s, budget, rng)
        on_entries = structure.on(entries)
        first = on_entries.lengths(best.x[entries]) > 0
        supports = walk.run(first, best.value - floor, _RESTARTS if is_exact else _RESTARTS_IF_INEXACT)
        for rank, chosen in enumerate(supports[: 1 if is_exact else _CHECKED_IF_INEXACT]):
            support = entries[on_entries.spread(chosen)]
            if rank and not budget.spend(5 * costs.quadratic_model(loss.operator, support.size)):
                break
            trial = refit(best, support, rng)
            if trial.value < best.value - 1e-9 * loss.height(best.value):
                best = trial
                yield best
        if best is before or (is_exact and entries.size == loss.n) or s >= count:
            return


def refit(near: Point, support: Indices, rng: np.random.Generator) -> Point:
    """Return the minimiser of the loss on this support, within the bounds."""
    loss = near.loss
    if not support.size or (behaves_as(loss, LeastSquares) and not loss.has_ridge):
        return refined_fit(loss, support, near.x)
    part = loss.on_columns(support)
    newton = PSNP(newton_share=1, decrease=0, tolerance=1e-10 * gradient_scale(near), max_iterations=50)
    found = drive(newton, part, Blockwise(L1(0), cast(Blocks, part.x_structure)), near.x[support], rng)
    return loss.at(scatter(found.x, support, loss.n))


def _working_set(point: Point, s: int, merit: Vector | None) -> Indices:
    loss, structure = point.loss, point.loss.x_structure
    count = structure.count(loss.n)
    per_block = loss.n / (count * loss.operator.channels)
    wanted = min(max(4 * s, _FEWEST_COLUMNS / per_block), 0.9 * _MOST_COLUMNS / per_block)
    merit = structure.slopes(point.gradient) if merit is None else merit - merit.min()
    return structure.entries(
        largest(np.where(structure.lengths(point.x) > 0, np.inf, merit), max(int(wanted), s))
    )


class _Walk:
    """Each step drops the block that is missed least and adds the one that gains most, even for a net loss.

    A block that has just moved is tabu: it stays where it is for a few steps.
    """

    def __init__(self, model: BlockModel, s: int, budget: Budget, rng: np.random.Generator) -> None:
        self._model, self._budget, self._rng = model, budget, rng
        self._count = model.blocks.sizes.size
        self._s = min(s, self._count)
        self._price = costs.block_move(self._s * model.width // self._count, model.width, model.box)
        self._met: dict[bytes, float] = {}

    def run(self, first: Mask, most_gain: float, restarts: int) -> list[Mask]:
        """Return the supports met, the best first. Stop early once ``most_gain`` has been gained."""
        best = fit = self._model.fit(first)
        rounding = 1e3 * ROUNDING_SHARE * abs(best.value)
        target, fruitless = best.value - most_gain + rounding, 0
        while fruitless < self._budget.patience(restarts) and self._budget.left > 0:
            fruitless += 1
            for fit in self._steps(fit):  # noqa: B020
                if fit.value < best.value - rounding:
                    best, fruitless = fit, 0
                if best.value <= target and not fruitless:
                    return [best.chosen]
            if self._s == self._count:
                break
            fit = self._model.fit(best.chosen & (self._rng.random(self._count) < self._rng.uniform(0.2, 0.8)))
        return [np.frombuffer(key, bool) for key in sorted(self._met, key=self._met.__getitem__)]

    def _steps(self, fit: ModelFit) -> Iterator[ModelFit]:
        """Fill the support, and walk on until many steps in a row have found nothing better."""
        model, s, others = self._model, self._s, self._count - self._s
        free_at, least, step, last_gain = np.zeros(self._count), np.inf, 0, 0
        while step - last_gain < min(2 * s + 10, s * others + 1) and self._budget.spend(self._price):
            is_free, size = free_at <= step, int(fit.chosen.sum())
            if size == s:
                block = np.where(fit.chosen & is_free, model.losses(fit), np.inf).argmin()
                free_at[block] = step + self._rng.integers(1, max(min(others // 2, 10), 1) + 1)
            else:
                block = np.where(~fit.chosen & is_free, model.gains(fit), -np.inf).argmax()
                free_at[block] = step + 1 + self._rng.integers(0, min(s // 2, 10) + 1) * (size == s - 1)
            chosen = fit.chosen.copy()
            chosen[block] = size < s
            fit = model.fit(chosen)
            if size == s - 1:
                step += 1
                least, last_gain = (fit.value, step) if fit.value < least else (least, last_gain)
                self._met[chosen.tobytes()] = fit.value
                yield fit
