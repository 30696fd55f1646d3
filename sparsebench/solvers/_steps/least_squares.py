"""Least squares on a support: plainly, to the last digit, or quickly and roughly."""

import math
from collections.abc import Callable

import numpy as np

from sparsebench.linalg import Indices, Operator, Vector, conjugate_gradient, least_squares, scatter
from sparsebench.linalg.box import bounded_least_squares
from sparsebench.losses import Loss
from sparsebench.losses.base import Point
from sparsebench.solvers._steps.newton import DIRECT_LIMIT

_CG_STEPS_PER_LOOK = 5
_ROUNDING = 1e-15
"""A fit by conjugate gradients stops at this relative residual, and so is as exact as one by factoring."""


def fit(loss: Loss, support: Indices, near: Vector, cg_steps: int) -> Point:
    """The fit on ``support``, within any bounds. Any conjugate gradients start from ``near``."""
    columns = loss.operator.columns(support)
    values = least_squares(columns, loss.b, start=near[support], cg_steps=cg_steps, cg_rtol=_ROUNDING)
    return _point(loss, support, columns, values)


def refined_fit(loss: Loss, support: Indices, near: Vector | None = None) -> Point:
    """The fit on ``support`` to full accuracy, without the entries that only rounding keeps from zero."""
    if not support.size:
        return loss.at(np.zeros(loss.n))
    columns = loss.operator.columns(support)
    values = np.zeros(support.size) if near is None else near[support]
    # The second pass, on the residual, wins back the digits that the normal equations lose.
    for _ in range(2):
        values = values + least_squares(columns, loss.b - columns.matvec(values))
    contributions = np.abs(values) * (np.sqrt(columns.gram_diagonal()) if columns.explicit else 1.0)
    values[contributions < 1e-13 * contributions.max()] = 0.0
    return _point(loss, support, columns, values)


def rough_fit(
    columns: Operator,
    scales: Vector,
    b: Vector,
    start: Vector,
    normal: Callable[[Vector], Vector] | None = None,
) -> Vector:
    """The coefficients of the columns times ``scales``. A large system gets CG while its residual halves.

    ``normal`` is a quicker product with their Gram matrix, of which a few digits suffice.
    """
    if columns.explicit and start.size <= DIRECT_LIMIT:
        return np.divide(least_squares(columns, b), scales, out=np.zeros_like(start), where=scales > 0)

    def exact(v: Vector) -> Vector:
        return scales * columns.rmatvec(columns.matvec(scales * v))

    values, before, steps = start, math.inf, _CG_STEPS_PER_LOOK
    while True:
        residual = b - columns.matvec(scales * values) if values.any() else b
        length = float(np.linalg.norm(residual))
        if not 1e-14 * np.linalg.norm(b) < length < before / 2:
            return values
        if length < before / 10 < math.inf:  # heading for an exact fit, where a look only interrupts CG
            steps = 3 * _CG_STEPS_PER_LOOK
        correction = conjugate_gradient(normal or exact, scales * columns.rmatvec(residual), max_steps=steps)
        values, before = values + correction.x, length


def _point(loss: Loss, support: Indices, columns: Operator, values: Vector) -> Point:
    if box := loss.x_structure.box:
        values = bounded_least_squares(columns, loss.b, box.on(support), values)
    return loss.at(scatter(values, support, loss.n), columns.matvec(values))
