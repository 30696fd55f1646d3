"""Named rules for ``lam``. Each sees the loss and the penalty's other parameters, and nothing else."""

from collections.abc import Callable
from typing import Any

import numpy as np

from sparsebench.losses import Loss

Rule = Callable[[Loss, Any], float]

RULES: dict[str, Rule] = {}


def _rule(function: Rule) -> Rule:
    RULES[function.__name__] = function
    return function


@_rule
def lam_max(loss: Loss, penalty: Any) -> float:
    """‖∇f(0)‖∞: the least weight at which the lasso returns zero."""
    return float(np.abs(loss.gradient(np.zeros(loss.n))).max())


@_rule
def psnp_cs(loss: Loss, penalty: Any) -> float:
    """0.025 (1 + q) ‖Aᵀb‖∞, from Section 5.1.1 of the PSNP paper."""
    return 0.025 * (1 + getattr(penalty, "q", 1)) * lam_max(loss, penalty)
