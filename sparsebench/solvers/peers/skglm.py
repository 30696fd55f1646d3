"""skglm (Bertrand, Klopfenstein, Bannier, Gidel and Massias, 2022)."""

from functools import cache
from typing import Any, ClassVar, cast

import numpy as np
from scipy import sparse

from sparsebench._core.errors import InputError
from sparsebench._core.options import Count, Positive
from sparsebench.linalg import Vector
from sparsebench.losses import LeastSquares, Logistic, Loss
from sparsebench.penalties import L1, MCP, SCAD, Bounded, Grouped, Lq, Penalty
from sparsebench.penalties._blockwise import Blockwise
from sparsebench.solvers.base import STRUCTURES, Iterate
from sparsebench.solvers.peers._base import Peer
from sparsebench.solvers.scales import coefficient_unit
from sparsebench.solvers.structure import BLOCKS, in_real_form, structures_of
from sparsebench.solvers.weights import steepest_coordinate

Taken = L1 | Lq | MCP | SCAD

_DIRECT = {1 / 2: "L0_5", 2 / 3: "L2_3"}
_WITH_STRUCTURE: dict[str, Any] = {
    "groups": L1,
    "complex": L1,
    "channels": L1 | MCP | SCAD,
    "signs": L1 | MCP,
}
_ROUNDS = 10
_ITS_OWN_CAP = 10_000


class Skglm(Peer):
    """Working-set coordinate descent from skglm, for the lasso, Lq, MCP and SCAD.

    It also solves the group and complex lasso, the multi-task lasso, MCP and SCAD, and with ``lower=0`` the
    lasso, the group lasso and MCP.
    """

    name: ClassVar[str] = "skglm"
    losses = (LeastSquares, Logistic)
    penalties = (L1, Lq, MCP, SCAD)
    structures = (*BLOCKS, "signs")
    combinations = ({"groups", "signs"},)
    iterate: ClassVar = in_real_form(Peer.iterate)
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
        penalty = penalty.unwrapped
        if isinstance(penalty, Lq) and penalty.q == 0:
            raise InputError("skglm needs q > 0: a count has no slope to reweight by")
        if self.direct and isinstance(penalty, Lq) and penalty.q not in _DIRECT:
            raise InputError(f"skglm is direct for q = 1/2 and q = 2/3 alone, not q = {penalty.q:g}")

    def check_structures(self, given: frozenset[str], penalty: Penalty) -> None:
        super().check_structures(given, penalty)
        for structure in sorted(given):
            if not isinstance(penalty.unwrapped, _WITH_STRUCTURE[structure]):
                kind = type(penalty.unwrapped).__name__
                raise InputError(f"skglm cannot take {STRUCTURES[structure]} with {kind}; auto can")

    def warm_up(self, loss: Loss, penalty: Any) -> None:
        light, given = penalty.unwrapped.with_values(lam=1e-2), penalty.structures | structures_of(loss.b)
        _compile(loss.two_class, sparse.issparse(loss.A), light, self._is_direct(loss, light), given)

    def _is_direct(self, loss: Loss, penalty: Taken) -> bool:
        usual = not loss.two_class and self.rounds is None
        return getattr(penalty, "q", None) in _DIRECT and (usual if self.direct is None else self.direct)

    def fit(self, loss: LeastSquares | Logistic, given: Penalty, start: Vector) -> Iterate:
        from skglm import datafits, penalties, solvers

        # Its losses are means, and ours is a multiple of that. MCP and SCAD have no factor in front that
        # could take the multiple, but are quadratic in (x, lam): so it solves for x/root, with A times root.
        logistic, penalty, operator = loss.two_class, given.unwrapped, loss.operator
        root = np.sqrt(operator.single.shape[0] * getattr(loss, "row_weight", 1.0))
        has_blocks, positive = loss.x_structure.longest > 1, bool(loss.x_structure.box)
        entries = self.entries(loss, takes_sparse=not (has_blocks and logistic))
        # Copies of one kind, so that what was compiled beforehand serves.
        matrix = root * (entries if sparse.issparse(entries) else np.asfortranarray(entries))
        b, (slope, curvature) = operator.by_channel(loss.b).copy(), steepest_coordinate(loss)
        x, iterations = operator.by_channel(start) / root, 0

        def solve(theirs: Any, kind: Any = None, datafit: Any = None, by_prox: bool = False) -> bool:
            nonlocal x, iterations
            # Its default test never lets an entry leave zero where the penalty's slope is infinite.
            tolerance = self.tolerance * slope / root / (curvature if by_prox else 1.0)
            # Its Newton method is the faster on the logistic loss, but need not end unless that is convex.
            by_newton = logistic and isinstance(theirs, penalties.WeightedL1)
            kind = kind or (solvers.ProxNewton if by_newton else solvers.AndersonCD)
            solver = kind(tol=tolerance, fit_intercept=False)
            solver.ws_strategy = "fixpoint" if by_prox else "subdiff"
            if self.max_iterations != _ITS_OWN_CAP:
                solver.max_iter = self.max_iterations
            datafit = datafit or (datafits.Logistic() if logistic else datafits.Quadratic())
            x, objectives, violation = solver.solve(matrix, b, datafit, theirs, x, matrix @ x)
            iterations += int(np.count_nonzero(objectives))  # Its group solvers pad the list with zeros.
            return bool(violation <= tolerance)

        if has_blocks:
            solved = solve(*_for_blocks(loss, cast(Blockwise, given), penalty.lam / root))
        elif isinstance(penalty, MCP):
            solved = solve(penalties.MCPenalty(penalty.lam / root, float(penalty.gamma), positive))
        elif isinstance(penalty, SCAD):
            solved = solve(penalties.SCAD(penalty.lam / root, float(penalty.a)))
        elif isinstance(penalty, Lq) and self._is_direct(loss, penalty):
            solved = solve(
                getattr(penalties, _DIRECT[penalty.q])(penalty.lam * root ** (penalty.q - 2)), by_prox=True
            )
        else:
            # The rounds of its own IterativeReweightedL1, which starts each of them cold.
            weights = np.full(loss.n, penalty.lam * coefficient_unit(loss) ** (getattr(penalty, "q", 1) - 1))
            if isinstance(given, Blockwise):
                weights = given.blocks.spread(given.slopes(np.ones(loss.n)))
            for _ in range(self.rounds or _ROUNDS if isinstance(penalty, Lq) else 1):
                solved = solve(penalties.WeightedL1(1 / root, weights, positive))
                weights = penalty.slope(np.maximum(root * np.abs(x), 1e-24 * slope / curvature))
        return Iterate(root * x, {"iterations": iterations}, None if solved else "max_iterations")


def _for_blocks(loss: Loss, given: Blockwise, alpha: float) -> tuple[Any, Any, Any]:
    """Return the package's penalty, solver and loss for several channels, or for groups."""
    from skglm import datafits, penalties, solvers

    penalty, blocks = given.penalty, given.blocks
    if loss.operator.channels > 1:
        theirs = penalties.L2_1(alpha)
        if isinstance(penalty, MCP):
            theirs = penalties.BlockMCPenalty(alpha, float(penalty.gamma))
        elif isinstance(penalty, SCAD):
            theirs = penalties.BlockSCAD(alpha, float(penalty.a))
        return theirs, solvers.MultiTaskBCD, datafits.QuadraticMultiTask()
    groups = blocks.starts.astype(np.int32), blocks.order.astype(np.int32)
    weights = np.ones(blocks.sizes.size) if given.weights is None else given.weights
    theirs = penalties.WeightedGroupL2(alpha, weights, *groups, bool(blocks.box))
    if loss.two_class:
        return theirs, solvers.GroupProxNewton, datafits.LogisticGroup(*groups)
    return theirs, solvers.GroupBCD, datafits.QuadraticGroup(*groups)


@cache
def _compile(logistic: bool, is_sparse: bool, penalty: Penalty, direct: bool, given: frozenset[str]) -> None:
    """skglm compiles on first use in every process, for several seconds."""
    rng = np.random.default_rng(0)
    matrix, signs = rng.standard_normal((30, 20)), np.resize([-1.0, 1.0], 30)
    kind, stored = Logistic if logistic else LeastSquares, sparse.csc_array(matrix) if is_sparse else matrix
    is_complex = "complex" in given  # That is solved as groups if A is complex, and else as channels.
    for is_grouped in (True, False) if is_complex else ("groups" in given,):
        has_channels = not is_grouped and (is_complex or "channels" in given)
        loss = kind(stored, np.outer(signs, [1, 2]) if has_channels else signs)
        sample = Grouped(penalty, 2) if is_grouped else penalty
        sample = Bounded(sample, lower=0) if "signs" in given else sample
        list(Skglm(direct=direct).iterate(loss, sample, loss.x_zeros(), rng))
