"""scikit-learn's ``QuantileRegressor``."""

from typing import ClassVar

from sparsebench.linalg import Vector
from sparsebench.losses.piecewise_linear import PiecewiseLinearLoss
from sparsebench.penalties import L1
from sparsebench.solvers.peers._base import Peer


class SklearnQuantile(Peer):
    """l1-penalised quantile regression as a linear program, from scikit-learn."""

    name: ClassVar[str] = "sklearn_quantile"
    losses = (PiecewiseLinearLoss,)
    penalties = (L1,)
    requires: ClassVar = {"sklearn": "peers"}
    modules = ("sklearn.linear_model",)

    def fit(self, loss: PiecewiseLinearLoss, penalty: L1) -> Vector:
        from sklearn.linear_model import QuantileRegressor

        lower, upper = loss.slopes
        # Its loss is the mean check loss. Ours is a multiple of that: twice, for the absolute error.
        multiple = loss.m * (upper - lower)
        model = QuantileRegressor(
            quantile=lower / (lower - upper), alpha=penalty.lam / multiple, fit_intercept=False
        )
        return model.fit(self.entries(loss), loss.b).coef_
