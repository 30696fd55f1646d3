"""Coordinate descent on the perspective relaxation, in variables y whose ridge is ½‖y‖².

A FREE column's choice between 0 and 1 is relaxed to a share z, at the cost ½y²/z + ½τ²z. The best share is
min(|y|/τ, 1), which leaves τ|y| up to the *threshold* τ, and ½y² + ½τ² beyond it. Under a penalty, ½τ² is its
weight. Under a constraint, τ is whatever makes the shares add up to the number of columns that may enter.
"""

from typing import NamedTuple

import numpy as np

from sparsebench.linalg.kernels.columns import INNER, SMALL, Array, Integers
from sparsebench.linalg.kernels.jit import njit

_MOST_SWEEPS = 30
_PROGRESS = 1e-2
"""Sweeps end when one moves by this share of the first one's squared move."""


class WorkingSet(NamedTuple):
    """The loss as a quadratic over a few columns. The IN columns come first."""

    members: Integers
    hessian: Array
    """Its rows, one after another."""
    diagonal: Array
    values: Array
    slopes: Array


@njit(**SMALL)
def relaxed_cost(value: float, threshold: float) -> float:
    return threshold * abs(value) if abs(value) < threshold else 0.5 * (value**2 + threshold**2)


@njit(**INNER)
def descend(own: WorkingSet, fixed: int, size: int, threshold: float, slots: int) -> tuple[float, int]:
    """Improve ``own.values``. A positive ``slots`` is a constraint. Return the threshold and the sweeps."""
    _, hessian, diagonal, values, slopes = own
    first = 0.0
    for sweep in range(1, _MOST_SWEEPS + 1):
        if slots > 0:
            threshold = _fitting_threshold(own, fixed, size, threshold, slots)
        moved = 0.0
        for i in range(size):
            curvature, pull = diagonal[i], diagonal[i] * values[i] - slopes[i]
            # Multiplying by a reciprocal is quicker: the processor can divide before the pull is known.
            if i < fixed or abs(pull) >= threshold * (1 + curvature):
                value = pull * (1 / (1 + curvature))
            else:
                excess = pull - min(max(pull, -threshold), threshold)
                value = excess * (1 / curvature) if excess else 0.0
            if value != values[i]:
                change, row = value - values[i], hessian[i * size : (i + 1) * size]
                for j in range(size):
                    slopes[j] += change * row[j]
                values[i], moved = value, moved + (1 + curvature) * change**2
        first = max(first, moved)
        if moved <= _PROGRESS * first:
            return threshold, sweep
    return threshold, _MOST_SWEEPS


@njit(**INNER)
def _fitting_threshold(own: WorkingSet, fixed: int, size: int, threshold: float, slots: int) -> float:
    """Return the τ at which the shares would add up to ``slots`` if each column moved on its own.

    Their sum is piecewise linear in 1/τ, so this is Newton's method within a bracket.
    """
    _, _, diagonal, values, slopes = own
    strongest, pulled = 0.0, 0
    for i in range(fixed, size):
        pull = abs(diagonal[i] * values[i] - slopes[i])
        strongest, pulled = max(strongest, pull), pulled + (pull > 0)
    if pulled <= slots:
        return 0.0
    low, high = 1 / strongest, np.inf
    inverse = max(1 / threshold, low) if threshold > 0 else low
    for _ in range(40):
        excess, rate = -float(slots), 0.0
        for i in range(fixed, size):
            pull = abs(diagonal[i] * values[i] - slopes[i])
            if pull * inverse - 1 >= diagonal[i]:
                excess += 1
            elif pull * inverse > 1:
                excess, rate = excess + (pull * inverse - 1) / diagonal[i], rate + pull / diagonal[i]
        if abs(excess) < 1e-9:
            break
        low, high = (low, inverse) if excess > 0 else (inverse, high)
        inverse = inverse - excess / rate if rate > 0 else low
        if not low < inverse < high:
            inverse = min(2 * low, (low + high) / 2)
    return 1 / inverse
