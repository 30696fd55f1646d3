"""The length of the residual: the loss of the square-root lasso."""

import numpy as np

from sparsebench.linalg import Vector
from sparsebench.losses._residual_length import ResidualLength


class ResidualNorm(ResidualLength):
    """‖Ax − b‖₂. It is smooth except at an exact fit.

    Parameters
    ----------
    A
        The m x n matrix: an array, a SciPy sparse matrix, or any object with ``shape``, ``matvec`` and
        ``rmatvec``.
    b
        The m targets.
    ridge : default 0
        Adds ½ ridge ‖x‖². One weight for all coefficients, or one for each.
    sample_weight : default None
        A weight for each row, from 0 up. A row of weight 2 counts as two rows.
    intercept : default False
        Whether to add to Ax the constant that suits it best. That is not penalised, and is not part of x.
    """

    name = "residual_norm"
    convex = True
    lower_bound = 0.0

    def misfit(self, z: Vector) -> float:
        residual = z - self.b
        return float(np.sqrt(self.weighted(residual) @ residual))

    def slope(self, z: Vector) -> Vector:
        return self.weighted(z - self.b) / (self.misfit(z) or 1.0)
