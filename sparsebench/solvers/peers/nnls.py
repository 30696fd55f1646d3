"""SciPy's ``nnls``: the active-set method of Lawson and Hanson, "Solving least squares problems" (1974).

Non-negativity alone can recover a sparse signal (Slawski and Hein, 2013; Foucart and Koslicki, 2014).
"""

from typing import ClassVar

import numpy as np

from sparsebench._core.errors import InputError
from sparsebench.linalg import Vector
from sparsebench.losses import LeastSquares, Loss
from sparsebench.penalties import L1, Cardinality, Penalty
from sparsebench.solvers.base import Iterate
from sparsebench.solvers.peers._base import Peer


class NNLS(Peer):
    """Non-negative least squares from SciPy, under ``Bounded(..., lower=0)``. The s largest are kept."""

    name: ClassVar[str] = "nnls"
    losses = (LeastSquares,)
    penalties = (Cardinality, L1)
    structures = ("signs",)
    takes_sparse = False
    modules = ("scipy.optimize",)

    def check(self, loss: type[Loss], penalty: Penalty) -> None:
        super().check(loss, penalty)
        if "signs" not in penalty.structures:
            raise InputError(
                "nnls needs a penalty with lower=0, as in Bounded(Cardinality(s), lower=0), "
                "or `penalty: {name: cardinality, lower: 0}` in a config"
            )
        if getattr(penalty.unwrapped, "lam", 0):
            raise InputError("nnls has no l1 term, so it takes L1 only with lam = 0; sklearn_lasso takes any")

    def fit(self, loss: LeastSquares, penalty: Penalty, start: Vector) -> Iterate:
        from scipy.optimize import nnls

        # Its tolerance is absolute, so it gets columns and a target of length 1.
        matrix, lengths = self.entries(loss), np.sqrt(loss.operator.gram_diagonal())
        lengths[lengths == 0], size = 1.0, np.linalg.norm(loss.b)
        try:
            x = nnls(matrix / lengths, loss.b / size, maxiter=self.max_iterations)[0]
        except RuntimeError:  # At its cap it gives no x.
            return Iterate(np.zeros(loss.n), stop="max_iterations")
        return Iterate(penalty.prox(x, 1.0) * size / lengths)
