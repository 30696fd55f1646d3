"""skglm (Bertrand, Klopfenstein, Bannier, Gidel and Massias, 2022)."""

from functools import cache
from typing import ClassVar

import numpy as np
from scipy import sparse

from sparsebench._errors import InputError
from sparsebench._options import Count, Positive
from sparsebench.linalg import Vector
from sparsebench.losses import LeastSquares, Logistic, Loss
from sparsebench.penalties import L1, Lq, Penalty
from sparsebench.solvers.peers._base import Peer


class Skglm(Peer):
    """Working-set coordinate descent from skglm; for Lq, in rounds of reweighted l1.

    Its direct solver for l1/2 never leaves a zero start, which is why it offers reweighting. Its own
    ``IterativeReweightedL1`` starts each round cold; the rounds here are the same, started warm.
    """

    name: ClassVar[str] = "skglm"
    losses = (LeastSquares, Logistic)
    penalties = (L1, Lq)
    requires: ClassVar = {"skglm": "peers"}
    modules = ("skglm",)

    tolerance: Positive = 1e-5
    """The package's `tol`, on its optimality conditions."""
    rounds: Count = 10
    """For `Lq`, the rounds of reweighted l1."""

    def check(self, loss: type[Loss], penalty: Penalty) -> None:
        super().check(loss, penalty)
        if isinstance(penalty, Lq) and penalty.q == 0:
            raise InputError("skglm needs q > 0: a count has no slope to reweight by")

    def warm_up(self, loss: Loss, penalty: Penalty) -> None:
        _compile(isinstance(loss, Logistic), sparse.issparse(loss.A))

    def fit(self, loss: LeastSquares | Logistic, penalty: L1 | Lq) -> Vector:
        from skglm import datafits, penalties, solvers

        matrix = self.entries(loss)
        # Copies of one kind, so that what was compiled beforehand serves.
        matrix, b = matrix.copy() if sparse.issparse(matrix) else np.array(matrix, order="F"), loss.b.copy()
        # Its losses are means; ours is a multiple of that.
        if isinstance(loss, Logistic):
            multiple, datafit, method = loss.m * loss.row_weight, datafits.Logistic(), solvers.ProxNewton
        else:
            multiple, datafit, method = loss.m, datafits.Quadratic(), solvers.AndersonCD
        x, weights = np.zeros(loss.n), np.full(loss.n, penalty.lam)
        for _ in range(self.rounds if isinstance(penalty, Lq) else 1):
            weighted = penalties.WeightedL1(1 / multiple, weights)
            solver = method(tol=self.tolerance, fit_intercept=False)
            x, _, violation = solver.solve(matrix, b, datafit, weighted, x, matrix @ x)
            weights = penalty.slope(np.maximum(np.abs(x), 1e-24))
        if violation > self.tolerance:
            self.report_unconverged()
        return x


@cache
def _compile(logistic: bool, is_sparse: bool) -> None:
    """skglm compiles on first use in every process, for several seconds."""
    rng = np.random.default_rng(0)
    matrix, signs = rng.standard_normal((30, 20)), np.resize([-1.0, 1.0], 30)
    loss = (Logistic if logistic else LeastSquares)(sparse.csc_array(matrix) if is_sparse else matrix, signs)
    Skglm().fit(loss, L1(1e-3))
