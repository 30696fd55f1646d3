"""scikit-learn's ``Lasso``."""

from typing import ClassVar

from sparsebench._core.options import Positive
from sparsebench.linalg import Vector
from sparsebench.losses import LeastSquares
from sparsebench.penalties import L1
from sparsebench.solvers.base import Iterate
from sparsebench.solvers.peers._base import Peer


class SklearnLasso(Peer):
    """The lasso by coordinate descent, from scikit-learn."""

    name: ClassVar[str] = "sklearn_lasso"
    losses = (LeastSquares,)
    penalties = (L1,)
    requires: ClassVar = {"sklearn": "peers"}
    modules = ("sklearn.linear_model",)
    takes_start = True

    tolerance: Positive = 1e-6
    """The package's `tol`, on the duality gap."""

    def fit(self, loss: LeastSquares, penalty: L1, start: Vector) -> Iterate:
        from sklearn.linear_model import Lasso

        alpha = penalty.lam / loss.m  # its loss is a mean
        model = Lasso(
            alpha, fit_intercept=False, tol=self.tolerance, max_iter=self.max_iterations, warm_start=True
        )
        model.coef_ = start.copy()
        model.fit(self.entries(loss), loss.b)
        return Iterate(model.coef_, {"iterations": int(model.n_iter_)})
