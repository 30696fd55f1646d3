"""The spgl1 package, a port of van den Berg and Friedlander's SPGL1. ``spgl1`` names our own."""

import logging
from typing import ClassVar

import numpy as np

from sparsebench._core.options import Count, Positive
from sparsebench.linalg import Vector, keep_largest
from sparsebench.losses import LeastSquares, Loss
from sparsebench.penalties import Cardinality, Penalty
from sparsebench.solvers.base import Iterate, Stop
from sparsebench.solvers.peers._base import Peer
from sparsebench.solvers.scales import mean_square_length

_LAST_GOOD_EXIT = 4


class SPGL1Package(Peer):
    """Basis pursuit from the spgl1 package; as for our relaxation methods, the s largest entries are kept."""

    name: ClassVar[str] = "spgl1_package"
    losses = (LeastSquares,)
    penalties = (Cardinality,)
    requires: ClassVar = {"spgl1": "peers"}
    modules = ("spgl1", "sklearn.exceptions")

    max_iterations: Count = 9999
    """The most iterations. The package fails with an IndexError if it ends at exactly 10000."""
    tolerance: Positive = 1e-7
    """The package's `opt_tol` and `bp_tol`. Its own default of 1e-4 would stop at about the error that counts
    as a success."""

    def warm_up(self, loss: Loss, penalty: Penalty) -> None:
        super().warm_up(loss, penalty)
        logging.getLogger("spgl1").setLevel(logging.ERROR)  # it logs each damped line search

    def fit(self, loss: LeastSquares, penalty: Cardinality, start: Vector) -> Iterate:
        from spgl1 import spg_bp

        length = np.linalg.norm(loss.b)  # its tolerances are absolute below 1
        limits = {"opt_tol": self.tolerance, "bp_tol": self.tolerance, "iter_lim": self.max_iterations}
        column = np.sqrt(mean_square_length(loss.operator))  # and its step lengths are bounded
        matrix = loss.operator.scaled(np.full(loss.n, 1 / column)).matrix
        x, _, _, info = spg_bp(matrix, loss.b / length, **limits)
        stop: Stop | None = "max_iterations" if info["stat"] > _LAST_GOOD_EXIT else None
        return Iterate(
            length / column * keep_largest(x, penalty.s), {"iterations": int(info["niters"])}, stop
        )
