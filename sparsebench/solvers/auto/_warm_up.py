"""What ``auto`` must import and compile for a problem before the clock starts, and no more.

The conditions cover every problem that ``auto`` derives from the given one, such as a smoothed loss.
"""

from importlib import import_module

from sparsebench._core.definitions import behaves_as, is_kind_of
from sparsebench.losses import LeastSquares, Loss, ResidualNorm, SmoothLoss
from sparsebench.penalties import L1, Cardinality, L1OverL2, Penalty, SeparablePenalty
from sparsebench.solvers.auto import _columns, _lasso, _reweighting, _reweighting_kernel
from sparsebench.solvers.auto.search import annealing_kernel, tableau_kernel
from sparsebench.solvers.auto.search.supports import only_counts
from sparsebench.solvers.structure import is_plain


def warm_up(loss: Loss, penalty: Penalty, average: bool) -> None:
    is_root, is_smooth = is_kind_of(type(loss), ResidualNorm), isinstance(loss, SmoothLoss)
    is_separable = behaves_as(penalty, SeparablePenalty)
    if not is_smooth:
        _import("auto._root" if is_root else "auto._smoothed")
    if not is_plain(loss, penalty):
        is_separable = behaves_as(penalty.unwrapped, SeparablePenalty)
        _import("auto.blocks.penalised" if is_separable else "auto._constrained")
        _import("proximal.iht")
        return
    tableau_kernel.enter.warm_up()
    if only_counts(penalty) or not is_separable or loss.phaseless:
        tableau_kernel.resize.warm_up()
        tableau_kernel.exchange.warm_up()
    if behaves_as(penalty, L1OverL2):
        _import("auto._ratio")
    if is_separable:
        _import("auto._penalised")
        if behaves_as(penalty, L1) and (is_root or _lasso.suits(loss)):
            _lasso.warm_up()
        elif not penalty.convex and _reweighting.is_narrow(loss):
            _reweighting_kernel.with_hessian.warm_up()
    elif not behaves_as(penalty, Cardinality):
        _import("proximal.iht")
    if not is_separable or loss.phaseless:  # These search for subsets, at least to find a start.
        _import("auto._constrained")
        if not is_smooth or is_kind_of(type(loss), LeastSquares):
            _warm_up_best_subset(loss, average)


def _warm_up_best_subset(loss: Loss, average: bool) -> None:
    _columns.warm_up(loss.operator)
    annealing_kernel.warm_up()
    if average:
        tableau_kernel.sample.warm_up()


def _import(solver_module: str) -> None:
    import_module(f"sparsebench.solvers.{solver_module}")
