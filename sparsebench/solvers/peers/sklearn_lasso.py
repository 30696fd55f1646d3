"""scikit-learn's ``Lasso`` and ``MultiTaskLasso``."""

from functools import partial
from typing import ClassVar

from sparsebench._core.options import Positive
from sparsebench.linalg import Vector
from sparsebench.losses import LeastSquares
from sparsebench.penalties import L1, Penalty
from sparsebench.solvers.base import Iterate
from sparsebench.solvers.peers._base import Peer


class SklearnLasso(Peer):
    """The lasso by coordinate descent, from scikit-learn."""

    name: ClassVar[str] = "sklearn_lasso"
    losses = (LeastSquares,)
    penalties = (L1,)
    structures = ("channels", "signs")
    requires: ClassVar = {"sklearn": "peers"}
    modules = ("sklearn.linear_model",)
    takes_start = True

    tolerance: Positive = 1e-6
    """The package's `tol`, on the duality gap."""

    def fit(self, loss: LeastSquares, penalty: Penalty, start: Vector) -> Iterate:
        from sklearn.linear_model import Lasso, MultiTaskLasso

        alpha, is_vector = penalty.unwrapped.lam / loss.m, loss.x_is_real_vector  # its loss is a mean
        kind = partial(Lasso, positive="signs" in penalty.structures) if is_vector else MultiTaskLasso
        model = kind(
            alpha, fit_intercept=False, tol=self.tolerance, max_iter=self.max_iterations, warm_start=True
        )
        model.coef_ = (penalty.prox(start, 0.0) if penalty.structures else start).T.copy(order="F")
        model.fit(self.entries(loss, takes_sparse=is_vector), loss.b)
        return Iterate(model.coef_.T, {"iterations": int(model.n_iter_)})
