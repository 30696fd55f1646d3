"""scikit-learn's ``QuantileRegressor``."""

from typing import ClassVar

import numpy as np

from sparsebench.linalg import Vector
from sparsebench.losses.piecewise_linear import PiecewiseLinearLoss
from sparsebench.penalties import L1
from sparsebench.solvers.base import Iterate
from sparsebench.solvers.peers._base import Peer
from sparsebench.solvers.robust._common import typical_size


class SklearnQuantile(Peer):
    """l1-penalised quantile regression as a linear program, from scikit-learn."""

    name: ClassVar[str] = "sklearn_quantile"
    losses = (PiecewiseLinearLoss,)
    penalties = (L1,)
    requires: ClassVar = {"sklearn": "peers"}
    modules = ("sklearn.linear_model",)

    def fit(self, loss: PiecewiseLinearLoss, penalty: L1, start: Vector) -> Iterate:
        from sklearn.linear_model import QuantileRegressor

        lower, upper = loss.slopes
        # Its loss is the mean check loss. Ours is a multiple of that: twice, for the absolute error.
        multiple = loss.m * (upper - lower)
        # The linear program's tolerances are absolute, so it gets entries near 1.
        matrix, size = self.entries(loss), typical_size(loss.b) or 1.0
        entry = np.sqrt(loss.operator.gram_diagonal().mean() / loss.m)
        model = QuantileRegressor(
            quantile=lower / (lower - upper), alpha=penalty.lam / multiple / entry, fit_intercept=False
        )
        model.fit(matrix / entry, loss.b / size)
        return Iterate(model.coef_ * size / entry, {"iterations": int(model.n_iter_)})
