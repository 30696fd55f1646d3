"""The HAFAM paper's measures: stationarity under the ratio penalty, and when the support was found."""

import numpy as np

from sparsebench._core.definitions import behaves_as
from sparsebench.metrics.base import Outcome, metric
from sparsebench.metrics.stationarity import support_gradient
from sparsebench.penalties import L1OverL2, SeparablePenalty
from sparsebench.solvers.structure import is_plain


@metric("KKT residual", log=True)
def kkt(outcome: Outcome) -> float | None:
    """The length of the objective's gradient over the non-zeros of x."""
    support, penalty = outcome.x != 0, outcome.penalty
    if not is_plain(outcome.instance.loss, penalty):
        on_blocks = None if penalty.limits_size or not support.any() else support_gradient(outcome)
        return None if on_blocks is None else float(np.linalg.norm(on_blocks[1]))
    if support.any() and (behaves_as(penalty, L1OverL2) or behaves_as(penalty, SeparablePenalty)):
        return float(np.linalg.norm(outcome.point.gradient[support] + penalty.gradient(outcome.x[support])))
    return None


@metric("IAcc", better="higher", statistic="mean", needs="truth")
def iacc(outcome: Outcome) -> float:
    """The share of entries whose being zero matches x*: in x, or for HAFAM at its switch to Newton steps."""
    at_switch = outcome.info.get("switch_x") if "newton_steps" in outcome.info else None
    found = outcome.lengths(outcome.x if at_switch is None else at_switch)
    return float(np.mean((found != 0) == (outcome.lengths(outcome.truth) != 0)))


@metric("IAcc of the switch", better=None, statistic="mean")
def iacc_switch(outcome: Outcome, patience: float | None = None) -> float | None:
    """The share of entries whose being zero is the same at the switch as in the answer.

    With a ``patience``, it is the switch that ADMM_p reports for that one of its ``other_patiences``.
    """
    at_switch = outcome.info.get("switch_x" if patience is None else f"switch_x_{patience:g}")
    return None if at_switch is None else float(np.mean((at_switch != 0) == (outcome.x != 0)))


@metric("Switch iteration", better=None)
def switch_iteration(outcome: Outcome) -> float | None:
    """The iteration at which HAFAM turns to Newton steps, or ADMM_p's support would have let it."""
    return outcome.info.get("switch_iteration")


@metric("RelErr", better=None, log=True)
def relative_change(outcome: Outcome) -> float | None:
    """In a trace, the length of the last step over the longer of its two ends."""
    if outcome.previous is None:
        return None
    size = max(1e-16, float(np.linalg.norm(outcome.x)), float(np.linalg.norm(outcome.previous)))
    return float(np.linalg.norm(outcome.x - outcome.previous)) / size
