"""Least squares with at most s non-zeros in few passes over A: fit too large a support, then prune."""

import math
from collections.abc import Iterator

import numpy as np

from sparsebench.linalg import Vector, largest, scatter
from sparsebench.losses import Loss
from sparsebench.losses.base import Point
from sparsebench.solvers._steps.least_squares import refined_fit
from sparsebench.solvers._steps.newton import DIRECT_LIMIT
from sparsebench.solvers.auto._columns import reader_for

EXACT = 1e-24
"""A loss this far below the loss at zero is an exact fit, which no support can improve on."""

_LEAST_GAIN = 1e-3


def pursue(loss: Loss, s: int, x0: Vector) -> Iterator[Point]:
    """Ever better s-sparse points; the last is the least-squares fit on its support."""
    width = min(max(s, min(s + _spare_columns(s), loss.m - 1)), loss.n)
    reader = reader_for(loss, width)
    scales = reader.scales
    floor = loss.perfect_fit(EXACT)
    # u is x in the units of unit columns.
    u = np.divide(x0, scales, out=np.zeros(loss.n), where=scales > 0)
    point = loss.at(x0) if x0.any() else loss.at(x0, np.zeros(loss.m))
    best: Point | None = point if np.count_nonzero(x0) <= s else None
    while True:
        # The fitted columns have absorbed their share of every other column, which shortens it.
        step = loss.m / (loss.m - min(int(np.count_nonzero(u)), loss.m // 2))
        chosen, columns, values = reader.fit(largest(u - step * scales * reader.gradient(point), width), u)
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


def _spare_columns(s: int) -> int:
    """They are read anew in every round, and a large support gets there as soon with a smaller share."""
    return math.ceil(min(0.3 * s, max(0.15 * s, 60)))
