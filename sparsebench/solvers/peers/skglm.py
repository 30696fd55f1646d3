"""skglm (Bertrand, Klopfenstein, Bannier, Gidel and Massias, 2022)."""

from dataclasses import replace
from functools import cache
from typing import Any, ClassVar

import numpy as np
from scipy import sparse

from sparsebench._core.errors import InputError
from sparsebench._core.options import Count, Positive
from sparsebench.linalg import Vector
from sparsebench.losses import LeastSquares, Logistic, Loss
from sparsebench.penalties import L1, MCP, SCAD, Lq, Penalty
from sparsebench.solvers.base import Iterate
from sparsebench.solvers.peers._base import Peer
from sparsebench.solvers.scales import coefficient_unit
from sparsebench.solvers.weights import steepest_coordinate

Taken = L1 | Lq | MCP | SCAD

_DIRECT = {1 / 2: "L0_5", 2 / 3: "L2_3"}
_ROUNDS = 10
_ITS_OWN_CAP = 10_000


class Skglm(Peer):
    """Working-set coordinate descent from skglm, for the lasso, Lq, MCP and SCAD."""

    name: ClassVar[str] = "skglm"
    losses = (LeastSquares, Logistic)
    penalties = (L1, Lq, MCP, SCAD)
    requires: ClassVar = {"skglm": "peers"}
    modules = ("skglm",)
    takes_start = True

    max_iterations: Count = _ITS_OWN_CAP
    """The package's `max_iter`, for each of its solves. The default leaves it at the package's 50, or 20 for
    its Newton method."""
    tolerance: Positive = 1e-5
    """The package's `tol`, on its optimality conditions, as a share of their violation at zero without a
    penalty."""
    direct: bool | None = None
    """For `Lq` with q = 1/2 or 2/3, descend on the penalty itself rather than in rounds of reweighted l1. By
    default so for least squares, unless `rounds` is given; on the logistic loss the rounds end far lower."""
    rounds: Count | None = None
    """For `Lq`, the rounds of reweighted l1, each started warm. By default 10."""

    def check(self, loss: type[Loss], penalty: Penalty) -> None:
        super().check(loss, penalty)
        if isinstance(penalty, Lq) and penalty.q == 0:
            raise InputError("skglm needs q > 0: a count has no slope to reweight by")
        if self.direct and isinstance(penalty, Lq) and penalty.q not in _DIRECT:
            raise InputError(f"skglm is direct for q = 1/2 and q = 2/3 alone, not q = {penalty.q:g}")

    def warm_up(self, loss: Loss, penalty: Any) -> None:
        light = replace(penalty, lam=1e-2)
        _compile(loss.two_class, sparse.issparse(loss.A), light, self._is_direct(loss, penalty))

    def _is_direct(self, loss: Loss, penalty: Taken) -> bool:
        usual = not loss.two_class and self.rounds is None
        return getattr(penalty, "q", None) in _DIRECT and (usual if self.direct is None else self.direct)

    def fit(self, loss: LeastSquares | Logistic, penalty: Taken, start: Vector) -> Iterate:
        from skglm import datafits, penalties, solvers

        # Its losses are means, and ours is a multiple of that. MCP and SCAD have no factor in front that
        # could take the multiple, but are quadratic in (x, lam): so it solves for x/root, with A times root.
        logistic = loss.two_class
        multiple = loss.m * getattr(loss, "row_weight", 1.0)
        root, entries = np.sqrt(multiple), self.entries(loss)
        # Copies of one kind, so that what was compiled beforehand serves.
        matrix, b = (
            root * (entries if sparse.issparse(entries) else np.asfortranarray(entries)),
            loss.b.copy(),
        )
        slope, curvature = steepest_coordinate(loss)
        x, iterations = start / root, 0

        def solve(theirs: Any, by_prox: bool = False) -> bool:
            nonlocal x, iterations
            # Its default test never lets an entry leave zero where the penalty's slope is infinite.
            tolerance = self.tolerance * slope / root / (curvature if by_prox else 1.0)
            # Its Newton method is the faster on the logistic loss, but need not end unless that is convex.
            by_newton = logistic and isinstance(theirs, penalties.WeightedL1)
            solver = (solvers.ProxNewton if by_newton else solvers.AndersonCD)(
                tol=tolerance,
                ws_strategy="fixpoint" if by_prox else "subdiff",
                fit_intercept=False,
            )
            if self.max_iterations != _ITS_OWN_CAP:
                solver.max_iter = self.max_iterations
            datafit = datafits.Logistic() if logistic else datafits.Quadratic()
            x, objectives, violation = solver.solve(matrix, b, datafit, theirs, x, matrix @ x)
            iterations += len(objectives)
            return bool(violation <= tolerance)

        if isinstance(penalty, MCP):
            solved = solve(penalties.MCPenalty(penalty.lam / root, float(penalty.gamma)))
        elif isinstance(penalty, SCAD):
            solved = solve(penalties.SCAD(penalty.lam / root, float(penalty.a)))
        elif isinstance(penalty, Lq) and self._is_direct(loss, penalty):
            solved = solve(
                getattr(penalties, _DIRECT[penalty.q])(penalty.lam * root ** (penalty.q - 2)), by_prox=True
            )
        else:
            # The rounds of its own IterativeReweightedL1, which starts each of them cold.
            weights = np.full(loss.n, penalty.lam * coefficient_unit(loss) ** (getattr(penalty, "q", 1) - 1))
            for _ in range(self.rounds or _ROUNDS if isinstance(penalty, Lq) else 1):
                solved = solve(penalties.WeightedL1(1 / root, weights))
                weights = penalty.slope(np.maximum(root * np.abs(x), 1e-24 * slope / curvature))
        return Iterate(root * x, {"iterations": iterations}, None if solved else "max_iterations")


@cache
def _compile(logistic: bool, is_sparse: bool, penalty: Taken, direct: bool) -> None:
    """skglm compiles on first use in every process, for several seconds."""
    rng = np.random.default_rng(0)
    matrix, signs = rng.standard_normal((30, 20)), np.resize([-1.0, 1.0], 30)
    loss = (Logistic if logistic else LeastSquares)(sparse.csc_array(matrix) if is_sparse else matrix, signs)
    Skglm(direct=direct).fit(loss, penalty, np.zeros(20))
