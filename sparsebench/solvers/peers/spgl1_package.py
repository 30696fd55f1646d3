"""The spgl1 package, a port of van den Berg and Friedlander's SPGL1. ``spgl1`` names our own."""

import logging
from typing import ClassVar

import numpy as np

from sparsebench._core.options import Count, Positive
from sparsebench.linalg import Vector
from sparsebench.linalg.structure import PLAIN
from sparsebench.losses import LeastSquares, Loss
from sparsebench.penalties import Cardinality, Penalty
from sparsebench.solvers.base import Iterate, Stop
from sparsebench.solvers.peers._base import Peer
from sparsebench.solvers.scales import mean_square_length

_LAST_GOOD_EXIT = 4
_NONNEGATIVE = {"project": "project", "primal_norm": "primal", "dual_norm": "dual"}


class SPGL1Package(Peer):
    """Basis pursuit from the spgl1 package; as for our relaxation methods, the s largest entries are kept."""

    name: ClassVar[str] = "spgl1_package"
    losses = (LeastSquares,)
    penalties = (Cardinality,)
    structures = ("channels", "complex", "signs")
    requires: ClassVar = {"spgl1": "peers"}
    takes_matrix_free = True
    modules = ("spgl1",)

    max_iterations: Count = 9999
    """The most iterations. The package fails with an IndexError if it ends at exactly 10000."""
    tolerance: Positive = 1e-7
    """The package's `opt_tol` and `bp_tol`. Its own default of 1e-4 would stop at about the error that counts
    as a success."""
    root_tolerance: Positive = 1e-6
    """The package's `dec_tol`: the l1 radius grows once the residual falls by less than this share. With its
    own default of 1e-4 the radius overshoots, and an exact fit of larger norm is returned."""

    def warm_up(self, loss: Loss, penalty: Penalty) -> None:
        super().warm_up(loss, penalty)
        logging.getLogger("spgl1").setLevel(logging.ERROR)  # it logs each damped line search

    def fit(self, loss: LeastSquares, penalty: Penalty, start: Vector) -> Iterate:
        import spgl1

        length = np.linalg.norm(loss.b)  # its tolerances are absolute below 1
        limits = {"opt_tol": self.tolerance, "bp_tol": self.tolerance, "iter_lim": self.max_iterations}
        limits["dec_tol"] = self.root_tolerance
        column = np.sqrt(
            mean_square_length(loss.real_form(PLAIN).operator)
        )  # and its step lengths are bounded
        matrix = loss.operator.scaled(np.full(loss.n, 1 / column)).matrix
        if "signs" in penalty.structures:
            limits |= {key: getattr(spgl1, f"norm_l1nn_{name}") for key, name in _NONNEGATIVE.items()}
        run = spgl1.spg_mmv if loss.b.ndim > 1 else spgl1.spg_bp
        x, _, _, info = run(matrix, loss.b / length, iscomplex=np.iscomplexobj(loss.b), **limits)
        stop: Stop | None = "max_iterations" if info["stat"] > _LAST_GOOD_EXIT else None
        return Iterate(length / column * penalty.prox(x, 1.0), {"iterations": int(info["niters"])}, stop)
