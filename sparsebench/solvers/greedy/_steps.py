"""Hard-thresholded gradient steps."""

from typing import NamedTuple

from sparsebench.linalg import Indices, scatter
from sparsebench.linalg.kernels.thresholding import hard_step, sparse_product
from sparsebench.losses.base import Point


class Projection(NamedTuple):
    point: Point
    support: Indices
    """Exactly s positions, which include the non-zeros."""
    distance: float
    """The squared length of the move."""


def project(point: Point, step: float, s: int) -> Projection:
    """The s largest entries of x − step·∇f(x)."""
    x, support, distance = hard_step(point.x, point.gradient, step, s)
    return Projection(point.loss.at(x, sparse_product(point.loss.operator, support, x)), support, distance)


def normalised_step(point: Point, support: Indices) -> float:
    """‖g‖²/‖Ag‖² for the gradient g within ``support``, or for all of it where that part is zero."""
    gradient = scatter(point.gradient[support], support, point.x.size)
    image = sparse_product(point.loss.operator, support, gradient)
    if not image.any():
        gradient, image = point.gradient, point.loss.operator.matvec(point.gradient)
    return float(gradient @ gradient / (image @ image or 1.0))
