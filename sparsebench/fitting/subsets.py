"""The best subset of each size, found on the quadratic model of the loss at a lasso fit."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from sparsebench.fitting.design import Rows
from sparsebench.linalg import Indices, Vector
from sparsebench.linalg.centred import centred
from sparsebench.linalg.kernels.best_subsets import best_subsets
from sparsebench.linalg.operators import DenseOperator, Operator, SparseOperator

_LARGEST = 200
_ROUNDS = 3
_EXACT = 1e-13


@dataclass(frozen=True)
class Subsets:
    pool: Indices
    masks: Any
    """A row for each size from 0, over the columns of ``pool``."""
    evidence: Vector
    """What each size from 1 gains on the size before. For a needless feature it is about χ² with one degree."""


def search_subsets(
    rows: Rows,
    x: Vector,
    ranks: Any,
    model: tuple[Vector, Vector, Vector],
    ridge: float,
    is_squared: bool,
    most: int | None,
) -> Subsets:
    """Among the features that the lasso ranks first, and then those that the subsets' residuals point to."""
    z, slopes, curvatures = model
    usable, active = (ranks >= 0) & (rows.scales > 0), np.count_nonzero(x[ranks >= 0])
    most = min(most or max(active, 8), int(usable.sum()), max(1, int(rows.size // 2)), _LARGEST)
    if not most:
        return Subsets(np.arange(0), np.zeros((1, 0), dtype=bool), np.zeros(0))
    operator = (DenseOperator if isinstance(rows.features, np.ndarray) else SparseOperator)(rows.features)
    basis = np.hstack([np.ones((z.size, int(rows.has_offset))), operator.columns(np.flatnonzero(ranks < 0)).dense()])

    def projected(columns: Operator) -> Operator:
        return centred(columns, curvatures, basis) if basis.size else columns

    response = z - np.divide(slopes, curvatures, out=np.zeros_like(z), where=curvatures > 0)
    response = projected(DenseOperator(response[:, None])).dense()[:, 0]
    total, width = float(curvatures @ response**2), max(2 * most + 10, min(active + most, 2 * _LARGEST))
    pool, best = np.flatnonzero(usable & (ranks < width)), None
    for _ in range(_ROUNDS if is_squared else 1):
        columns = projected(operator.columns(pool))
        gram = columns.gram(curvatures) * np.outer(rows.scales[pool], rows.scales[pool])
        gram.flat[:: pool.size + 1] += ridge + 1e-14
        lengths = np.sqrt(gram.diagonal())
        gram /= np.outer(lengths, lengths)
        linear = columns.rmatvec(curvatures * response) * rows.scales[pool] / lengths
        masks, gains = best_subsets(gram, linear, min(most, pool.size))
        gains = np.maximum.accumulate(gains)
        if is_squared:
            left = np.maximum(total - gains, _EXACT * total + 1e-300)
            evidence = (rows.size - basis.shape[1] - np.arange(1, left.size)) * np.log(left[:-1] / left[1:])
        else:
            scatter = np.sum(slopes**2 / np.maximum(rows.shares, 1e-300)) / curvatures.sum()
            evidence = rows.size * np.diff(gains) / (1.0 if ridge else scatter or 1.0)
        best = Subsets(pool, masks, evidence)
        if pool.size == usable.sum() or not is_squared:
            break
        chosen = masks[max(supported_size(evidence, 0.7 * noise_bar(rows)), 1)]
        fit = np.zeros(pool.size)
        fit[chosen] = np.linalg.solve(gram[chosen][:, chosen], linear[chosen])
        residual = response - columns.matvec(fit * rows.scales[pool] / lengths)
        pulls = np.abs(operator.rmatvec(curvatures * residual)) * rows.scales * usable
        pulls[pool] = 0.0
        if not rows.size * pulls.max() ** 2 > 0.5 * noise_bar(rows) * (curvatures @ residual**2 + _EXACT * total):
            break
        newcomers = np.argsort(-pulls)[: width // 2]
        pool = np.union1d(pool, newcomers[pulls[newcomers] > 0])
    assert best is not None
    return best


def noise_bar(rows: Rows) -> float:
    """The evidence that the best of so many needless features seldom has: the extended BIC's price of one."""
    return float(np.log(max(rows.size, 2)) + 2 * np.log(max(np.count_nonzero(rows.scales), 1)))


def supported_size(evidence: Vector, bar: float) -> int:
    """The size with the most evidence, after ``bar`` is paid for each feature."""
    return int(np.argmax(np.append(0.0, np.cumsum(evidence - bar))))
