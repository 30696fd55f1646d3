"""abess (Zhu, Wang, Hu, Huang, Jiang, Zhang, Lin and Zhu, 2022)."""

from typing import ClassVar

import numpy as np

from sparsebench.linalg import Vector
from sparsebench.linalg.vectors import scatter_rows
from sparsebench.losses import LeastSquares, Logistic
from sparsebench.penalties import Cardinality, Penalty
from sparsebench.solvers.base import Iterate
from sparsebench.solvers.peers._base import Peer
from sparsebench.solvers.structure import BLOCKS, in_real_form

_TARGET_SIZE = 1e3


class Abess(Peer):
    """Best-subset selection by splicing, from abess, at the given support size."""

    name: ClassVar[str] = "abess"
    losses = (LeastSquares, Logistic)
    penalties = (Cardinality,)
    structures = BLOCKS
    combinations = (set(BLOCKS),)
    iterate: ClassVar = in_real_form(Peer.iterate)
    requires: ClassVar = {"abess": "peers"}
    modules = ("abess.linear",)

    def fit(self, loss: LeastSquares | Logistic, penalty: Penalty, start: Vector) -> Iterate:
        from abess.linear import LinearRegression, LogisticRegression, MultiTaskRegression

        # It accepts a splice only above an absolute gain, set for noise of variance 1. Magnifying b
        # removes that stop, without which it misses easy signals in small units.
        factor = 1.0 if loss.two_class else _TARGET_SIZE / np.sqrt(np.mean(loss.b**2))
        operator, n = loss.operator, loss.operator.single.shape[1]
        kind = MultiTaskRegression if operator.channels > 1 else LinearRegression
        kind, target = (LogisticRegression, loss.b > 0) if loss.two_class else (kind, factor * loss.b)
        matrix, usable = self.entries(loss), np.flatnonzero(operator.single.gram_diagonal())
        # It refuses zero columns, and takes the columns of a group to be adjacent.
        labels = loss.x_structure.spread(np.arange(loss.x_structure.count(loss.n)))[:: operator.channels]
        usable = usable[np.argsort(labels[usable], kind="stable")]
        matrix = matrix if np.array_equal(usable, np.arange(n)) else matrix[:, usable]
        names, groups = np.unique(labels[usable], return_inverse=True)
        model = kind(
            support_size=[min(penalty.unwrapped.s, names.size)],
            group=groups if names.size < usable.size else None,
            fit_intercept=False,
            thread=1,
        )
        fitted = model.fit(matrix, operator.by_channel(target.astype(float))).coef_
        return Iterate(scatter_rows(fitted / factor, usable, n))
