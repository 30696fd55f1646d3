"""Hard-thresholded gradient steps."""

from typing import NamedTuple

import numpy as np

from sparsebench.linalg import Indices, scatter
from sparsebench.linalg.operators import DenseOperator
from sparsebench.linalg.structure import PLAIN
from sparsebench.losses import LeastSquares
from sparsebench.losses.base import Point
from sparsebench.solvers._steps.line_search import backtrack
from sparsebench.solvers.thresholding._kernels import hard_step, least_squares_search, sparse_product


class Projection(NamedTuple):
    point: Point
    support: Indices
    """The entries of exactly s blocks, which include the non-zeros; but none that a bound holds."""
    distance: float
    """The squared length of the move."""


def project(point: Point, step: float, s: int) -> Projection:
    """The s largest blocks of x − step·∇f(x)."""
    if (structure := point.loss.x_structure) is not PLAIN:
        x = structure.keep_largest(point.x - step * point.gradient, s)
        return Projection(point.loss.at(x), structure.movable(x), float(np.sum((x - point.x) ** 2)))
    x, support, distance = hard_step(point.x, point.gradient, step, s)
    return Projection(point.loss.at(x, sparse_product(point.loss.operator, support, x)), support, distance)


def search_projections(
    point: Point, s: int, margin: float, first: float, shrink: float, trials: int, fitted: bytes | None
) -> tuple[Projection, bool]:
    """Backtrack until f falls by ``margin`` times the squared move; give the last trial and whether it did.

    The search fails at once where it comes back to the support ``fitted``, on which x is stationary.
    """
    loss, value = point.loss, point.value
    is_plain = type(loss) is LeastSquares and not loss.has_ridge and loss.x_structure is PLAIN
    if fitted is None and is_plain and type(loss.operator) is DenseOperator:
        matrix = loss.A
        by_column = matrix.flags.f_contiguous
        if by_column or matrix.flags.c_contiguous:  # compiled: on small problems the interpreter is the cost
            data = matrix.T if by_column else matrix, by_column, loss.b, point.x, point.gradient
            x, z, support, distance, passed = least_squares_search(
                *data, value, margin, first, shrink, trials, s
            )
            return Projection(Point(loss, x, z), support, distance), passed

    def ends(trial: Projection, step: float) -> bool:
        if (
            loss.phaseless and not trial.point.x.any()
        ):  # Signs can cut a long step to zero, which is stationary.
            return False
        return trial.support.tobytes() == fitted or trial.point.value < value - margin * trial.distance

    search = backtrack(lambda step: project(point, step, s), ends, first=first, shrink=shrink, trials=trials)
    return search.trial, search.accepted and search.trial.support.tobytes() != fitted


def normalised_step(point: Point, support: Indices) -> float:
    """‖g‖²/‖Ag‖² for the gradient g within ``support``, or for all of it where that part is zero."""
    gradient = scatter(point.gradient[support], support, point.x.size)
    image = sparse_product(point.loss.operator, support, gradient)
    if not image.any():
        gradient, image = point.gradient, point.loss.operator.matvec(point.gradient)
    return float(gradient @ gradient / (image @ image or 1.0))
