"""Conjugate gradients, with the exits that truncated Newton and trust-region methods need."""

from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np

from sparsebench.linalg.vectors import Vector


class CGResult(NamedTuple):
    x: Vector
    steps: int
    reason: Literal["converged", "max_steps", "curvature", "boundary", "stopped"]


def conjugate_gradient(
    apply: Callable[[Vector], Vector],
    rhs: Vector,
    *,
    max_steps: int,
    rtol: float = 1e-10,
    start: Vector | None = None,
    radius: float | None = None,
    stop: Callable[[Vector, int], bool] | None = None,
    precondition: Callable[[Vector], Vector] | None = None,
) -> CGResult:
    """Solve ``apply(x) = rhs`` for a symmetric map, until the residual is ``rtol`` times ‖rhs‖.

    A direction of non-positive curvature ends the iteration at the current x. With a ``radius`` this is
    Steihaug's method: such a direction, or a step out of the ball, is followed to the boundary.
    ``stop(x, steps)`` is a caller's further exit. ``precondition`` applies a rough inverse of the map.
    """
    x = np.zeros_like(rhs) if start is None else start
    residual = rhs if start is None else rhs - apply(start)
    direction = precondition(residual) if precondition else residual
    squared, aligned = residual @ residual, residual @ direction
    target = rtol**2 * (rhs @ rhs)
    for step in range(max_steps):
        if squared <= target:
            return CGResult(x, step, "converged")
        image = apply(direction)
        curvature = direction @ image
        if not curvature > 0:
            if radius is None:
                return CGResult(x, step, "curvature")
            return CGResult(_to_boundary(x, direction, radius), step + 1, "boundary")
        length = aligned / curvature
        following = x + length * direction
        if radius is not None and following @ following >= radius**2:
            return CGResult(_to_boundary(x, direction, radius), step + 1, "boundary")
        x, residual = following, residual - length * image
        if stop is not None and stop(x, step + 1):
            return CGResult(x, step + 1, "stopped")
        previous, squared = aligned, residual @ residual
        aim = precondition(residual) if precondition else residual
        aligned = residual @ aim if precondition else squared
        direction = aim + (aligned / previous) * direction
    return CGResult(x, max_steps, "converged" if squared <= target else "max_steps")


def _to_boundary(x: Vector, direction: Vector, radius: float) -> Vector:
    along, squared = x @ direction, direction @ direction
    length = (np.sqrt(along**2 + squared * max(radius**2 - float(x @ x), 0.0)) - along) / squared
    return x + length * direction
