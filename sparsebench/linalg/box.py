"""Bounds on the entries of a vector, and least squares within them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg.lapack import dpotrf

from sparsebench.linalg.operators import Matrix, Operator
from sparsebench.linalg.systems import DIRECT_LIMIT, least_squares
from sparsebench.linalg.vectors import Indices, Mask, Vector

_ACTIVE_SET_ROUNDS = 50


@dataclass(frozen=True, eq=False)
class Box:
    """lower ≤ x ≤ upper in each entry. Zero is always inside, and a bound may be infinite."""

    lower: Vector
    upper: Vector

    @cached_property
    def cone(self) -> Box:
        """The directions in which x can leave zero. It is this box itself if that only fixes signs."""
        lower, upper = np.where(self.lower < 0, -np.inf, 0.0), np.where(self.upper > 0, np.inf, 0.0)
        is_same = np.array_equal(lower, self.lower) and np.array_equal(upper, self.upper)
        return self if is_same else Box(lower, upper)

    @cached_property
    def signs(self) -> Vector:
        """1 for an entry that cannot be negative, −1 for one that cannot be positive, and else 0."""
        return np.where(self.lower == 0, 1.0, np.where(self.upper == 0, -1.0, 0.0))

    def clip(self, v: Vector) -> Vector:
        return np.minimum(np.maximum(v, self.lower), self.upper) + 0.0  # adding zero turns −0 into 0

    def contains(self, x: Vector) -> bool:
        return not ((x < self.lower) | (x > self.upper)).any()

    def is_strictly_inside(self, x: Vector) -> Mask:
        return (self.lower < x) & (x < self.upper)

    def on(self, indices: Indices | slice) -> Box:
        return Box(self.lower[indices], self.upper[indices])

    def divided(self, factors: Vector) -> Box:
        """Return the bounds on u, where x = factors·u. An entry whose factor is zero keeps its bounds."""
        factors = np.where(factors > 0, factors, 1.0)
        return Box(self.lower / factors, self.upper / factors)


def bounded_least_squares(columns: Operator, b: Vector, box: Box, unbounded: Vector) -> Vector:
    """Minimise ‖Bx − b‖ within the box, given a minimiser without bounds."""
    if box.contains(unbounded):
        return unbounded
    single, count = columns.single, columns.channels
    if single.shape[1] > DIRECT_LIMIT or single.shape[0] * single.shape[1] > 10 * DIRECT_LIMIT**2:
        return _by_active_sets(columns, b, box, box.clip(unbounded))
    # For many rows, the square factor R of BᵀB serves, as ‖R(x − unbounded)‖² differs by a constant.
    root, failed = dpotrf(single.gram()) if single.shape[0] > 2 * single.shape[1] else (np.eye(0), True)
    matrix, x = single.dense() if failed else root, unbounded.copy()
    for channel in (slice(first, None, count) for first in range(count)):
        if not box.on(channel).contains(x[channel]):
            x[channel] = _by_scipy(matrix, b[channel] if failed else root @ x[channel], box.on(channel))
    return x


def _by_scipy(matrix: Matrix, b: Vector, box: Box) -> Vector:
    from scipy.optimize import lsq_linear, nnls  # on demand, as it takes a third of a second

    # The tolerances of both are absolute, so they get columns and a target of length 1.
    lengths, size = np.sqrt(np.einsum("ij,ij->j", matrix, matrix)), float(np.linalg.norm(b))
    x, used = np.zeros(matrix.shape[1]), np.flatnonzero((box.lower < box.upper) & (lengths > 0))
    if not (size and used.size):
        return x
    unit, factors = matrix[:, used] / lengths[used], size / lengths[used]
    inner = box.on(used).divided(factors)
    if inner.cone is inner and inner.signs.all():
        x[used] = factors * inner.signs * nnls(unit * inner.signs, b / size, maxiter=50 * used.size)[0]
    else:
        x[used] = factors * lsq_linear(unit, b / size, (inner.lower, inner.upper), "bvls", tol=1e-14).x
    return box.clip(x)


def _by_active_sets(columns: Operator, b: Vector, box: Box, x: Vector) -> Vector:
    """Projected Newton steps (Bertsekas, 1982), for columns that are too many to form."""
    residual = b - columns.matvec(x)
    for _ in range(_ACTIVE_SET_ROUNDS):
        descent = columns.rmatvec(residual)
        is_held = ((x <= box.lower) & (descent <= 0)) | ((x >= box.upper) & (descent >= 0))
        if is_held.all():
            break
        step = np.zeros(x.size)
        step[~is_held] = least_squares(columns.columns(np.flatnonzero(~is_held)), residual)
        for length in 0.5 ** np.arange(30):
            trial = box.clip(x + length * step)
            left = b - columns.matvec(trial)
            if left @ left < (1 - 1e-12) * (residual @ residual):
                break
        else:
            break
        x, residual = trial, left
    return x
