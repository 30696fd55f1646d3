"""Least squares on a support: plainly, to the last digit, or quickly and roughly."""

import math

import numpy as np

from sparsebench.linalg import Indices, Operator, Vector, conjugate_gradient, least_squares, scatter
from sparsebench.losses import Loss
from sparsebench.losses.base import Point
from sparsebench.solvers._steps.newton import DIRECT_LIMIT

_CG_STEPS_PER_LOOK = 5


def fit(loss: Loss, support: Indices, near: Vector, cg_steps: int) -> Point:
    """The fit on ``support``. Conjugate gradients, where they are used, start from ``near``."""
    columns = loss.operator.columns(support)
    values = least_squares(columns, loss.b, start=near[support], cg_steps=cg_steps)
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


def rough_fit(columns: Operator, scales: Vector, b: Vector, start: Vector) -> Vector:
    """The coefficients of the columns times ``scales``. A large system gets CG while its residual halves."""
    if columns.explicit and start.size <= DIRECT_LIMIT:
        return np.divide(least_squares(columns, b), scales, out=np.zeros_like(start), where=scales > 0)

    def normal(v: Vector) -> Vector:
        return scales * columns.rmatvec(columns.matvec(scales * v))

    values, before = start, math.inf
    while True:
        residual = b - columns.matvec(scales * values)
        length = float(np.linalg.norm(residual))
        if not 1e-15 * np.linalg.norm(b) < length < before / 2:
            return values
        correction = conjugate_gradient(
            normal, scales * columns.rmatvec(residual), max_steps=_CG_STEPS_PER_LOOK
        )
        values, before = values + correction.x, length


def _point(loss: Loss, support: Indices, columns: Operator, values: Vector) -> Point:
    return loss.at(scatter(values, support, loss.n), columns.matvec(values))
