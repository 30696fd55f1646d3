"""The squared loss."""

from sparsebench.linalg import Vector
from sparsebench.losses.base import SmoothLoss


class LeastSquares(SmoothLoss):
    """½‖Ax − b‖².

    Parameters
    ----------
    A
        The m x n matrix: an array, a SciPy sparse matrix or a ``LinearOperator``.
    b
        The m targets.
    """

    name = "least_squares"
    curvature_bound = 1.0

    def misfit(self, z: Vector) -> float:
        residual = z - self.b
        return 0.5 * float(residual @ residual)

    def slope(self, z: Vector) -> Vector:
        return z - self.b

    def curvature(self, z: Vector) -> None:
        return None
