"""The least-absolute-deviations loss."""

from sparsebench.losses.piecewise_linear import PiecewiseLinearLoss


class AbsoluteError(PiecewiseLinearLoss):
    """The mean of |aᵢ·x − bᵢ|.

    Parameters
    ----------
    A
        The m x n matrix: an array, a SciPy sparse matrix or a ``LinearOperator``.
    b
        The m targets.
    """

    name = "absolute_error"

    @property
    def slopes(self) -> tuple[float, float]:
        return -1 / self.m, 1 / self.m
