"""The least-absolute-deviations loss."""

from sparsebench.losses.piecewise_linear import PiecewiseLinearLoss


class AbsoluteError(PiecewiseLinearLoss):
    """The mean of |aᵢ·x − bᵢ|.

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

    name = "absolute_error"
    convex = True
    lower_bound = 0.0

    @property
    def slopes(self) -> tuple[float, float]:
        return -1 / self.total_weight, 1 / self.total_weight
