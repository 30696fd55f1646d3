"""The loss and its gradient at a node's y: from rows of the Hessian, or for the logistic loss from A."""

from typing import NamedTuple

import numpy as np

from sparsebench.linalg.kernels import row_losses
from sparsebench.linalg.kernels.columns import INNER, Array, Columns, Integers, add, dot
from sparsebench.linalg.kernels.jit import njit
from sparsebench.solvers.exact._nodes import Alive

_ROW_WORK = 40.0
"""The logistic loss of one row takes as long as this many multiplications."""
_TOO_CURVED, _SAFE_CHANGE = 1.6, 2.0


class Curvature(NamedTuple):
    """Rows of a Hessian in y, which is exact for least squares and typical for the logistic loss."""

    rows: Array
    slot: Integers
    """Where each column's row is, or −1. The column of every non-zero of y must have one."""
    slope_at_zero: Array
    value_at_zero: float


class Margins(NamedTuple):
    """The logistic loss, at x = scales·y. For least squares it has no labels."""

    matrix: Columns
    scales: Array
    labels: Array
    weights: Array
    has_intercept: bool
    scratch: Array
    """Five vectors by row, of which the last is all ones."""


@njit(**INNER)
def evaluate_quadratic(
    model: Curvature, y: Array, nonzeros: Integers, alive: Alive, gradient: Array
) -> tuple[float, float]:
    """Write the gradient at the ``alive`` columns, and return the loss and the work."""
    rows, slot, last = model.rows, model.slot, len(nonzeros) - 1
    for j in alive:
        gradient[j] = model.slope_at_zero[j]
    for k in range(0, last + 1, 4):  # Four rows at a time spare most of the reading and writing.
        p, q, r, s = (
            nonzeros[k],
            nonzeros[min(k + 1, last)],
            nonzeros[min(k + 2, last)],
            nonzeros[min(k + 3, last)],
        )
        a, b, c, d = y[p], y[q] * (k + 1 <= last), y[r] * (k + 2 <= last), y[s] * (k + 3 <= last)
        first, second, third, fourth = rows[slot[p]], rows[slot[q]], rows[slot[r]], rows[slot[s]]
        for j in alive:
            gradient[j] += a * first[j] + b * second[j] + c * third[j] + d * fourth[j]
    loss = model.value_at_zero
    for member in nonzeros:
        loss += 0.5 * y[member] * (gradient[member] + model.slope_at_zero[member])
    return loss, 2.0 * len(nonzeros) * len(alive)


@njit(**INNER)
def evaluate_logistic(
    model: Margins, y: Array, nonzeros: Integers, alive: Alive, gradient: Array
) -> tuple[float, float]:
    """Do the same for the logistic loss. The last entry of y is the intercept, which is renewed."""
    matrix, scales, labels, weights, has_intercept, scratch = model
    z, slopes, curvatures, ones = scratch[0], scratch[1], scratch[2], scratch[-1]
    for i in range(len(z)):
        z[i] = y[-1]
    for member in nonzeros:
        add(matrix, member, scales[member] * y[member], ones, z)
    loss, work = np.nan, 0.0
    low, high, reach = -np.inf, np.inf, 2.0
    # Only with the best intercept is this the gradient of the loss as a function of y alone.
    for _ in range(200):
        value = row_losses.evaluate((row_losses.LOGISTIC, 0.0, labels, weights), 0.0, z, slopes, curvatures)
        slope, size, curvature, work = 0.0, 0.0, 0.0, work + _ROW_WORK * len(z)
        for i in range(len(z) if has_intercept else 0):
            slope, size, curvature = slope + slopes[i], size + abs(slopes[i]), curvature + curvatures[i]
        if abs(slope) <= 1e-11 * size:
            loss = value
            break
        low, high = (low, y[-1]) if slope > 0 else (y[-1], high)
        trial, reach = y[-1] - min(max(slope / curvature, -reach), reach), 2 * reach
        step = (trial if low < trial < high else (low + high) / 2) - y[-1]
        for i in range(len(z)):
            z[i] += step
        y[-1] += step
    for j in alive:
        gradient[j] = scales[j] * dot(matrix, np.int64(j), slopes)
        work += matrix[2][j + 1] - matrix[2][j]
    return loss, work


@njit(**INNER)
def logistic_step_length(
    model: Margins, y: Array, members: Integers, step: Array, expected: float
) -> tuple[float, float]:
    """Return a length for a step from the y last evaluated, and its true curvature over the ``expected``.

    The intercept moves along with it.
    """
    curvatures, change, ones = model.scratch[2], model.scratch[3], model.scratch[-1]
    for i in range(len(change)):
        change[i] = 0.0
    for k in range(len(members)):
        if step[k] != 0:
            add(model.matrix, members[k], model.scales[members[k]] * step[k], ones, change)
    total, mean, actual, largest = 0.0, 0.0, 0.0, 0.0
    for i in range(len(change) if model.has_intercept else 0):
        total, mean = total + curvatures[i], mean + curvatures[i] * change[i]
    mean = mean / total if total else 0.0
    for i in range(len(change)):
        actual += curvatures[i] * (change[i] - mean) ** 2
        largest = max(largest, abs(change[i] - mean) if curvatures[i] else 0.0)
    length = 1.0 if actual <= _TOO_CURVED * expected else expected / actual
    # A row's curvature can grow by the factor e for each unit that its margin moves.
    length = min(length, (_SAFE_CHANGE + np.log1p(length * largest)) / largest)
    y[-1] -= length * mean
    return length, actual / expected
