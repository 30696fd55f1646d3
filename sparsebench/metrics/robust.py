"""The measures of the PMMSN paper, which ignore entries below 1e-8 of the largest, and of quantile fits."""

import numpy as np

from sparsebench.linalg.vectors import Mask, significant
from sparsebench.metrics.base import Outcome, metric
from sparsebench.metrics.recovery import reerr

EXACT_THRESHOLD = 1e-8


@metric("Nz", better=None, statistic="mean")
def nz(outcome: Outcome) -> float:
    """The number of entries above 1e-8 times the largest magnitude."""
    return float(_found(outcome).sum())


@metric("L2err", statistic="mean", log=True, needs="truth")
def l2err(outcome: Outcome) -> float | None:
    """ReErr under the PMMSN paper's name, averaged over trials."""
    return reerr(outcome)


@metric("FP", statistic="mean", needs="truth")
def fp(outcome: Outcome) -> float:
    """False positives: the entries that Nz counts and that are truly zero."""
    return float((_found(outcome) & (outcome.lengths(outcome.truth) == 0)).sum())


@metric("FZ", statistic="mean", needs="truth")
def fz(outcome: Outcome) -> float:
    """False zeros: the true non-zeros that Nz does not count."""
    return float((~_found(outcome) & (outcome.lengths(outcome.truth) != 0)).sum())


@metric("Exact recovery", better="higher", statistic="rate", needs="truth")
def exact(outcome: Outcome) -> float:
    """Whether FP and FZ are 0 and L2err is below 1e-8."""
    error = reerr(outcome)
    return float(fp(outcome) == fz(outcome) == 0 and error is not None and error < EXACT_THRESHOLD)


@metric("Coverage", better=None, statistic="mean", needs="test")
def coverage(outcome: Outcome) -> float:
    """The share of held-out targets at or below their prediction; a quantile fit aims at tau."""
    return float(np.mean(outcome.test.b <= outcome.test.operator.matvec(outcome.x)))


def _found(outcome: Outcome) -> Mask:
    return significant(outcome.lengths(outcome.x))
