"""Named rules for ``lam``. Each sees the loss and the penalty's other parameters, and nothing else."""

from collections.abc import Callable
from statistics import NormalDist
from typing import Any

import numpy as np

from sparsebench._core.errors import InputError
from sparsebench._core.registry import Registry
from sparsebench.losses import Loss
from sparsebench.losses.piecewise_linear import PiecewiseLinearLoss
from sparsebench.solvers.weights import penalised_slopes


class Rule:
    """Makes a function a rule of the same name."""

    def __init__(self, function: Callable[[Loss, Any], float]) -> None:
        self.name = function.__name__
        self.__wrapped__ = function

    def __call__(self, loss: Loss, penalty: Any) -> float:
        return self.__wrapped__(loss, penalty)


RULES = Registry("rule", Rule, "tuning/rules.py", "sparsebench.rules")


@Rule
def lam_max(loss: Loss, penalty: Any) -> float:
    """‖∇f(0)‖∞: the least weight at which the lasso returns zero. It heeds groups, channels and signs."""
    return float(penalised_slopes(loss, penalty).max())


@Rule
def psnp_cs(loss: Loss, penalty: Any) -> float:
    """0.025 (1 + q) ‖Aᵀb‖∞, from Section 5.1.1 of the PSNP paper."""
    return 0.025 * (1 + getattr(penalty.unwrapped, "q", 1)) * lam_max(loss, penalty)


@Rule
def psnp_logistic(loss: Loss, penalty: Any) -> float:
    """0.005 ‖Aᵀy‖∞ / (m log₂ n) for labels ±1, from Section 5.2 of the PSNP paper."""
    return 0.005 * _largest_correlation(loss) / np.log2(max(loss.n, 2))


@Rule
def psnp_svm(loss: Loss, penalty: Any) -> float:
    """0.4 ‖Aᵀy‖∞ / (m log₁₀(10 + n)) for labels ±1, from Section 5.3 of the PSNP paper."""
    return 0.4 * _largest_correlation(loss) / np.log10(10 + loss.n)


@Rule
def pmmsn(loss: Loss, penalty: Any) -> float:
    """max(1e-4, ‖A‖₁/n) for the largest column sum of magnitudes, from Section 5.3.3 of the PMMSN paper."""
    entries = loss.A if loss.operator.explicit else loss.operator.dense()
    return max(1e-4, float(abs(entries).sum(axis=0).max()) / loss.n)


@Rule
def pivotal(loss: Loss, penalty: Any) -> float:
    """For the absolute and check losses: a weight that noise alone exceeds about one time in ten.

    At the true x the loss's slopes have a known distribution, whatever the noise's is (Belloni and
    Chernozhukov, 2011). This is the normal approximation to their rule, with a union bound over columns.
    """
    if not isinstance(loss, PiecewiseLinearLoss):
        raise InputError(f"the rule pivotal needs the absolute or check loss, not {type(loss).__name__}")
    lower, upper = loss.slopes
    deviation = np.sqrt(-lower * upper * loss.operator.gram_diagonal().max())
    return float(-NormalDist().inv_cdf(0.05 / loss.n) * deviation)


def _largest_correlation(loss: Loss) -> float:
    return float(np.abs(loss.operator.rmatvec(loss.b)).max()) / loss.m
