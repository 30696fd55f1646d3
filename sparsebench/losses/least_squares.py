"""The squared loss."""

from sparsebench.linalg import Vector
from sparsebench.linalg.vectors import inner
from sparsebench.losses._residual_length import ResidualLength
from sparsebench.losses.base import SmoothLoss


class LeastSquares(ResidualLength, SmoothLoss):
    """½‖Ax − b‖².

    If b has L columns, x is an n x L matrix, and any penalty acts on the lengths of its rows. If A or b is
    complex, so is x, and any penalty acts on its moduli.

    Parameters
    ----------
    A
        The m x n matrix: an array, a SciPy sparse matrix, or any object with ``shape``, ``matvec`` and
        ``rmatvec``.
    b
        The m targets, or an m x L matrix with the targets of each channel in a column.
    ridge : default 0
        Adds ½ ridge ‖x‖². One weight for all coefficients, or one for each.
    sample_weight : default None
        A weight for each row, from 0 up. A row of weight 2 counts as two rows.
    intercept : default False
        Whether to add to Ax the constant that suits it best. That is not penalised, and is not part of x.
    """

    name = "least_squares"
    convex = True
    lower_bound = 0.0
    supports_arrays = True

    @property
    def curvature_bound(self) -> float:
        return self.largest_weight

    def misfit(self, z: Vector) -> float:
        residual = z - self.b
        return 0.5 * inner(self.weighted(residual), residual)

    def slope(self, z: Vector) -> Vector:
        return self.weighted(z - self.b)

    def curvature(self, z: Vector) -> Vector | None:
        return self.sample_weight
