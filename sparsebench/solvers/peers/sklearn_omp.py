"""scikit-learn's ``orthogonal_mp``."""

from typing import ClassVar

import numpy as np

from sparsebench.linalg import Vector
from sparsebench.losses import LeastSquares
from sparsebench.penalties import Cardinality
from sparsebench.solvers.base import Iterate
from sparsebench.solvers.peers._base import Peer


class SklearnOMP(Peer):
    """Orthogonal matching pursuit from scikit-learn, on unit columns as its documentation asks."""

    name: ClassVar[str] = "sklearn_omp"
    losses = (LeastSquares,)
    penalties = (Cardinality,)
    requires: ClassVar = {"sklearn": "peers"}
    takes_sparse = False
    modules = ("sklearn.linear_model",)

    def fit(self, loss: LeastSquares, penalty: Cardinality, start: Vector) -> Iterate:
        from sklearn.linear_model import orthogonal_mp, orthogonal_mp_gram

        matrix, lengths = self.entries(loss), np.sqrt(loss.operator.gram_diagonal())
        lengths[lengths == 0] = 1.0
        unit = np.asfortranarray(matrix / lengths)
        size = np.linalg.norm(loss.b)  # it stops on an absolute threshold
        options = {"n_nonzero_coefs": min(penalty.s, loss.n), "return_n_iter": True}
        # As its estimator does. Without a Gram matrix it also stops at any column that is orthogonal to b.
        if loss.m > loss.n:
            x, steps = orthogonal_mp_gram(unit.T @ unit, loss.b @ unit / size, **options)
        else:
            x, steps = orthogonal_mp(unit, loss.b / size, copy_X=False, **options)
        return Iterate(x * size / lengths, {"iterations": int(steps)})
