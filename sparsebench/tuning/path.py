"""Candidate weights or sparsities for a penalty, and the solutions along them."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from sparsebench.linalg import Vector
from sparsebench.losses import Loss
from sparsebench.penalties import Penalty
from sparsebench.penalties._structured import as_blockwise
from sparsebench.solvers import Result
from sparsebench.solvers.weights import path_weights

_LARGEST_SPARSITY = 200


def tuned_field(penalty: Penalty) -> str:
    return "s" if penalty.limits_size else "lam"


def with_value(penalty: Penalty, value: float) -> Penalty:
    return penalty.with_values(**{tuned_field(penalty): value})


def block_count(loss: Loss, penalty: Penalty) -> int:
    """Return how many entries, or groups of them, the penalty can choose among."""
    return as_blockwise(penalty, loss.x_zeros()).blocks.sizes.size if penalty.structures else loss.n


def default_grid(loss: Loss, penalty: Penalty, count: int = 20, rows: float | None = None) -> list[float]:
    """About ``count`` values on a log scale, from the sparsest fit to the densest that the data supports."""
    if penalty.limits_size:
        blocks = block_count(loss, penalty)
        most = min(blocks, max(1, loss.m * blocks // (3 * loss.n)), _LARGEST_SPARSITY)
        return np.unique(np.geomspace(1, most, count).round().astype(int)).tolist()
    reach = 1e-2 if loss.n > (rows or loss.m) else 1e-3
    ends = list(path_weights(loss, penalty, (1.0, reach)))
    return np.geomspace(ends[0], ends[1], count).tolist() if ends else [1.0]


class WarmStarts:
    """Solves at values of a penalty, each from the answer at the nearest sparser value so far."""

    def __init__(self, penalty: Penalty) -> None:
        self._penalty, self._sparse_first = penalty, 1 if penalty.limits_size else -1
        self.solutions: dict[float, Vector] = {}

    def solve(
        self, values: Sequence[float], solve: Callable[[Penalty, Vector | None], Result]
    ) -> Iterator[Result]:
        for value in values:
            sparser = [
                v for v, x in self.solutions.items() if self._sparse_first * (value - v) > 0 and x.any()
            ]
            start = self.solutions[min(sparser, key=lambda v: abs(value - v))] if sparser else None
            result = solve(with_value(self._penalty, value), start)
            self.solutions[value] = result.x
            yield result
