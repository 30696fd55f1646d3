"""abess (Zhu, Wang, Hu, Huang, Jiang, Zhang, Lin and Zhu, 2022)."""

from typing import ClassVar

import numpy as np

from sparsebench.linalg import Vector, scatter
from sparsebench.losses import LeastSquares, Logistic
from sparsebench.penalties import Cardinality
from sparsebench.solvers.base import Iterate
from sparsebench.solvers.peers._base import Peer

_TARGET_SIZE = 1e3


class Abess(Peer):
    """Best-subset selection by splicing, from abess, at the given support size."""

    name: ClassVar[str] = "abess"
    losses = (LeastSquares, Logistic)
    penalties = (Cardinality,)
    requires: ClassVar = {"abess": "peers"}
    modules = ("abess.linear", "sklearn.exceptions")

    def fit(self, loss: LeastSquares | Logistic, penalty: Cardinality, start: Vector) -> Iterate:
        from abess.linear import LinearRegression, LogisticRegression

        # It accepts a splice only above an absolute gain, set for noise of variance 1. Magnifying b
        # removes that stop, without which it misses easy signals in small units.
        factor = 1.0 if loss.two_class else _TARGET_SIZE / np.sqrt(np.mean(loss.b**2))
        kind, target = (
            (LogisticRegression, loss.b > 0) if loss.two_class else (LinearRegression, factor * loss.b)
        )
        matrix, usable = self.entries(loss), np.flatnonzero(loss.operator.gram_diagonal())
        if usable.size < loss.n:  # it refuses zero columns
            matrix = matrix[:, usable]
        model = kind(support_size=[min(penalty.s, usable.size)], fit_intercept=False, thread=1)
        return Iterate(scatter(model.fit(matrix, target.astype(float)).coef_ / factor, usable, loss.n))
