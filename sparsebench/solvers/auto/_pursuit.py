"""Least squares with at most s non-zeros in few passes over A: fit too large a support, then prune."""

import math
from collections.abc import Iterator

import numpy as np

from sparsebench.linalg import Operator, Vector, largest, scatter
from sparsebench.losses import Loss
from sparsebench.losses.base import Point
from sparsebench.solvers._steps.least_squares import refined_fit, rough_fit
from sparsebench.solvers._steps.newton import DIRECT_LIMIT

EXACT = 1e-24
"""A loss this far below the loss at zero is an exact fit, which no support can improve on."""

_OVERSIZE = 1.3
_LEAST_GAIN = 1e-3


def pursue(loss: Loss, s: int, x0: Vector) -> Iterator[Point]:
    """Ever better s-sparse points; the last is the least-squares fit on its support."""
    scales = column_scales(loss.operator)
    width = min(max(s, min(math.ceil(_OVERSIZE * s), loss.m - 1)), loss.n)
    floor = EXACT * loss.misfit(np.zeros(loss.m))
    # u is x in the units of unit columns.
    u = np.divide(x0, scales, out=np.zeros(loss.n), where=scales > 0)
    point = loss.at(x0) if x0.any() else loss.at(x0, np.zeros(loss.m))
    best: Point | None = point if np.count_nonzero(x0) <= s else None
    while True:
        # The fitted columns have absorbed their share of every other column, which shortens it.
        step = loss.m / (loss.m - min(int(np.count_nonzero(u)), loss.m // 2))
        chosen = largest(u - step * scales * point.gradient, width)
        columns = loss.operator.columns(chosen)
        values = rough_fit(columns, scales[chosen], loss.b, u[chosen])
        kept = largest(values, s)
        values = scatter(values[kept], kept, width)
        u = scatter(values, chosen, loss.n)
        point = loss.at(scales * u, columns.matvec(scales[chosen] * values))
        stalled = best is not None and not point.value < (1 - _LEAST_GAIN) * best.value
        if best is None or point.value < best.value:
            best = point
            yield best
        if stalled or best.value <= floor:
            break
    if best.value > floor or s <= DIRECT_LIMIT:
        yield refined_fit(loss, np.flatnonzero(best.x), best.x)


def column_scales(operator: Operator) -> Vector:
    """One over each column's length, and zero for a zero column."""
    if operator.explicit or operator.shape[1] <= 2048:
        squares = operator.gram_diagonal()
    else:  # each length would cost a product: take their mean from one random probe
        image = operator.matvec(np.random.default_rng(0).choice([-1.0, 1.0], operator.shape[1]))
        squares = np.full(operator.shape[1], image @ image / operator.shape[1])
    return np.divide(1.0, np.sqrt(squares), out=np.zeros_like(squares), where=squares > 0)
