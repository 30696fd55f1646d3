"""Any penalty as a function of the lengths of blocks, within bounds."""

import math
from dataclasses import dataclass, replace
from functools import cache
from importlib import import_module
from types import ModuleType
from typing import Any, Self

import numpy as np

from sparsebench._core.definitions import behaves_as
from sparsebench.linalg import Indices, Vector
from sparsebench.linalg.structure import Blocks
from sparsebench.penalties.base import Penalty, SeparablePenalty
from sparsebench.penalties.cardinality import Cardinality
from sparsebench.penalties.l1 import L1

_MOST_REWEIGHTINGS = 200


@dataclass(frozen=True, eq=False)
class Blockwise(Penalty):
    """A penalty of a real vector. ``weights``, one for each block, go with a separable penalty alone."""

    penalty: Any
    blocks: Blocks
    weights: Vector | None = None

    @property
    def convex(self) -> bool:  # type: ignore[override]
        return bool(self.penalty.convex)

    @property
    def unwrapped(self) -> Any:
        return self.penalty

    def with_values(self, **values: Any) -> Self:
        return replace(self, penalty=self.penalty.with_values(**values))

    def warm_up(self) -> None:
        self.penalty.warm_up()
        if self.blocks.box:
            import_module("scipy.optimize")  # for fits within bounds
        if self._has_finite_bounds and behaves_as(self.penalty, SeparablePenalty):
            _kernels()

    def on(self, entries: Indices) -> Self:
        """Return the penalty of the vector that holds only these entries."""
        weights = None if self.weights is None else self.weights[self.blocks.blocks(entries)]
        return replace(self, blocks=self.blocks.on(entries), weights=weights)

    def value(self, x: Vector) -> float:
        if self.blocks.box and not self.blocks.box.contains(x):
            return math.inf
        lengths = self.blocks.lengths(x)
        return float(self.penalty.value(lengths) if self.weights is None else self.costs(lengths).sum())

    def prox(self, v: Vector, step: float) -> Vector:
        blocks = self.blocks
        if behaves_as(self.penalty, Cardinality):
            return blocks.keep_largest(v, self.penalty.s)
        # Of all blocks of one length whose signs are allowed, the nearest to v points the same way as this.
        allowed = v if blocks.box is None else blocks.box.cone.clip(v)
        lengths = blocks.lengths(allowed)
        shrunk = np.maximum(self._shrink(lengths, step), 0.0)
        x = allowed * blocks.spread(shrunk / np.where(lengths > 0, lengths, 1.0)) + 0.0
        return self._within_bounds(x, v, step) if self._has_finite_bounds else x

    def costs(self, lengths: Vector) -> Vector:
        """Return each block's part of a separable penalty."""
        return self._weighted(np.where(lengths > 0, self.penalty.cost(lengths), 0.0))

    def slopes(self, lengths: Vector) -> Vector:
        """Return the derivatives of ``costs``. That of a cost which jumps at zero is huge there."""
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            return self._weighted(np.nan_to_num(self.penalty.slope(lengths), nan=1e300, posinf=1e300))

    def gradient(self, x: Vector) -> Vector:
        """Return the gradient of a separable penalty on the non-zero blocks, and zero elsewhere."""
        lengths = self.blocks.lengths(x)
        return x * self.blocks.spread(self.slopes(lengths) / np.where(lengths > 0, lengths, np.inf))

    def curvatures(self, lengths: Vector) -> Vector:
        return self._weighted(self.penalty.curvature(lengths))

    @property
    def _has_finite_bounds(self) -> bool:
        return self.blocks.box is not None and self.blocks.box.cone is not self.blocks.box

    def _weighted(self, by_block: Vector) -> Vector:
        return by_block if self.weights is None else self.weights * by_block

    def _shrink(self, lengths: Vector, step: float) -> Vector:
        if self.weights is None:
            return np.asarray(self.penalty.prox(lengths, step))
        if behaves_as(self.penalty, L1):
            return lengths - step * self.slopes(lengths)
        shrunk = lengths.copy()
        for weight in np.unique(self.weights[self.weights > 0]):  # A prox takes one step for all its entries.
            shrunk[self.weights == weight] = self.penalty.shrink(
                lengths[self.weights == weight], step * weight
            )
        return shrunk

    def _within_bounds(self, x: Vector, v: Vector, step: float) -> Vector:
        """Solve again for the blocks of x that are out of bounds."""
        entries = self.blocks.support(x - self.blocks.clip(x))
        if entries.size:
            x[entries] = self.on(entries)._cheapest_minimiser(v[entries], step)
        return x

    def _cheapest_minimiser(self, v: Vector, step: float) -> Vector:
        """Return, block by block, the best of zero and the longest and the shortest local minimiser."""
        blocks = self.blocks
        best, least = np.zeros(v.size), np.zeros(blocks.sizes.size)
        for start in (blocks.clip(v), np.zeros(v.size)):
            x = self._local_minimiser(start, v, step)
            excess = blocks.sums(x * (0.5 * x - v)) + step * self.costs(blocks.lengths(x))
            best, least = np.where(blocks.spread(excess < least), x, best), np.minimum(excess, least)
        return best

    def _local_minimiser(self, x: Vector, v: Vector, step: float) -> Vector:
        """Replace the penalty by its tangent at x, and solve that convex problem, until x settles."""
        blocks, order = self.blocks, self.blocks.order
        assert blocks.box is not None
        box, thresholds = blocks.box.on(order), np.full(blocks.sizes.size, np.nan)
        for _ in range(_MOST_REWEIGHTINGS):
            before, thresholds = thresholds, step * self.slopes(blocks.lengths(x))
            if np.allclose(thresholds, before, rtol=1e-13, atol=0):
                break
            x[order] = _kernels().shrink_blocks(v[order], blocks.starts, thresholds, box.lower, box.upper)
        return x


@cache
def _kernels() -> ModuleType:
    from sparsebench.linalg.kernels import block_prox

    return block_prox
