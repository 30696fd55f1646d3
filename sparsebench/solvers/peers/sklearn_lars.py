"""scikit-learn's ``lars_path``: least angle regression (Efron, Hastie, Johnstone and Tibshirani, 2004)."""

from typing import ClassVar

import numpy as np

from sparsebench.linalg import Vector
from sparsebench.losses import LeastSquares
from sparsebench.penalties import L1, Cardinality, Penalty
from sparsebench.solvers.base import Iterate
from sparsebench.solvers.peers._base import Peer

_FIRST_ALPHA = 1e6
"""It takes weights within 1e-7 of each other as equal, whatever the units. So its path starts far above."""
_BASIS_PURSUIT = 1e-9


class SklearnLars(Peer):
    """The exact lasso path, from scikit-learn. Under ``Cardinality``, the s largest entries at its end."""

    name: ClassVar[str] = "sklearn_lars"
    losses = (LeastSquares,)
    penalties = (L1, Cardinality)
    structures = ("signs",)
    requires: ClassVar = {"sklearn": "peers"}
    takes_sparse = False
    modules = ("sklearn.linear_model",)

    def fit(self, loss: LeastSquares, penalty: Penalty, start: Vector) -> Iterate:
        from sklearn.linear_model import lars_path

        matrix, length = self.entries(loss), np.sqrt(loss.operator.gram_diagonal().mean())
        slope = np.abs(loss.operator.rmatvec(loss.b)).max()
        share = _BASIS_PURSUIT if penalty.limits_size else penalty.unwrapped.lam / slope
        factor = _FIRST_ALPHA * loss.m * length / slope  # its loss is a mean
        _, _, x, steps = lars_path(
            np.asfortranarray(matrix / length),
            factor * loss.b,
            alpha_min=share * _FIRST_ALPHA,
            method="lasso",
            max_iter=self.max_iterations,
            positive="signs" in penalty.structures,
            copy_X=False,
            return_path=False,
            return_n_iter=True,
        )
        x = x / (factor * length)
        return Iterate(
            penalty.prox(x, 0.0),
            {"iterations": int(steps)},
            "max_iterations" if steps >= self.max_iterations else None,
        )
