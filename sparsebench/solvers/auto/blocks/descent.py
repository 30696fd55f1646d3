"""Block coordinate descent on a quadratic plus weighted lengths of blocks, within bounds.

Anderson's extrapolation (Bertrand and Massias, 2021) speeds it up, and Newton steps help where it crawls.
"""

from collections.abc import Iterable, Iterator
from typing import cast

import numpy as np

from sparsebench.linalg import Vector, cholesky_solve, scatter
from sparsebench.linalg.box import Box
from sparsebench.linalg.operators import Matrix
from sparsebench.linalg.structure import Blocks
from sparsebench.solvers.auto.blocks.lasso_kernel import sweep_blocks

_MOST_ROUNDS, _SWEEPS, _ENTRIES_PER_ROUND = 100, 6, 40


class BlockDescent:
    """Block coordinate descent on a quadratic with the Hessian ``gram`` in each channel."""

    def __init__(self, gram: Matrix, blocks: Blocks, weights: Vector) -> None:
        self._gram, self._blocks, self._weights = gram, blocks, weights
        self._channels = blocks.labels.size // len(gram)
        self._curvatures = np.empty(weights.size)
        for members, rows in Blocks(blocks.labels[:: self._channels]).by_size:
            self._curvatures[members] = np.linalg.eigvalsh(gram[rows[:, :, None], rows[:, None, :]])[:, -1]
        self._curvatures[~(self._curvatures > 0)] = self._curvatures.max() or 1.0

    def run(self, x: Vector, gradient: Vector, units: Vector, tolerance: float) -> tuple[Vector, bool]:
        box, iterates = cast(Box, self._blocks.box), np.empty((_SWEEPS + 1, x.size))
        by_channel = gradient.reshape(-1, self._channels).T.copy()
        settings = self._blocks.starts, self._curvatures, self._weights, units, box.lower, box.upper
        # A Newton step costs about this many rounds of sweeps, so it at most doubles the work.
        rounds_per_newton = 2 + self._channels**2 * x.size // _ENTRIES_PER_ROUND
        for rounds in range(1, _MOST_ROUNDS + 1):
            iterates[0] = x
            if not sweep_blocks(iterates, by_channel, self._gram, *settings) > tolerance:
                return iterates[-1], True
            x = self._first_better([self._extrapolated(iterates)], iterates[-1], by_channel)
            if rounds % rounds_per_newton == 0:
                x = self._first_better(self._newton_trials(x, by_channel.T.ravel()), x, by_channel)
        return x, False

    def _extrapolated(self, iterates: Matrix) -> Vector:
        """Return the limit that the iterates suggest."""
        moves = np.diff(iterates, axis=0)
        products = moves @ moves.T
        shares = np.linalg.solve(products + 1e-12 * products.trace() * np.eye(_SWEEPS), np.ones(_SWEEPS))
        return shares @ iterates[1:] / shares.sum()

    def _newton_trials(self, x: Vector, gradient: Vector) -> Iterator[Vector]:
        """Yield ever shorter Newton steps on the non-zero blocks. One that would turn around becomes zero."""
        blocks, box = self._blocks, cast(Box, self._blocks.box)
        lengths = blocks.spread(blocks.lengths(x))
        if not (free := np.flatnonzero((lengths > 0) & (x > box.lower) & (x < box.upper))).size:
            return
        directions, weights = x[free] / lengths[free], blocks.spread(self._weights)[free]
        rows, channels, labels = *np.divmod(free, self._channels), blocks.labels[free]
        hessian = self._gram[np.ix_(rows, rows)] * (channels[:, None] == channels)
        bend = np.eye(free.size) - np.outer(directions, directions) * (labels[:, None] == labels)
        hessian += bend * (weights / lengths[free])
        hessian.flat[:: free.size + 1] *= 1 + 1e-10
        if (step := cholesky_solve(hessian, gradient[free] + weights * directions)) is None:
            return
        for length in 0.25 ** np.arange(5):
            trial = x - scatter(length * step, free, x.size)
            yield trial * blocks.spread((blocks.sums(trial * x) > 0) | (self._weights == 0))

    def _first_better(self, trials: Iterable[Vector], x: Vector, by_channel: Matrix) -> Vector:
        """Return the first trial that is better than x, or else x. Update the gradient."""
        for trial in map(self._blocks.clip, trials):
            move = (trial - x).reshape(-1, self._channels).T
            change = move @ self._gram
            lengthening = self._blocks.lengths(trial) - self._blocks.lengths(x)
            if np.vdot(by_channel + change / 2, move) + self._weights @ lengthening < 0:
                by_channel += change
                return trial
        return x
