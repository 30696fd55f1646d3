"""The length of the residual: the loss of the square-root lasso."""

import numpy as np

from sparsebench.linalg import Vector
from sparsebench.losses.base import Loss


class ResidualNorm(Loss):
    """‖Ax − b‖₂. It is smooth except at an exact fit.

    Parameters
    ----------
    A
        The m x n matrix: an array, a SciPy sparse matrix or a ``LinearOperator``.
    b
        The m targets.
    """

    name = "residual_norm"

    def misfit(self, z: Vector) -> float:
        return float(np.linalg.norm(z - self.b))

    def slope(self, z: Vector) -> Vector:
        return (z - self.b) / (self.misfit(z) or 1.0)
