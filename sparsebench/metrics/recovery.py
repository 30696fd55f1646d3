"""How close x is to the true signal."""

import numpy as np

from sparsebench.metrics.base import Outcome, metric

SUCCESS_THRESHOLD = 1e-4


@metric("ReErr", log=True, needs="truth")
def reerr(outcome: Outcome) -> float:
    """‖x − x*‖/‖x*‖, up to sign where the data cannot tell it."""
    signs = (1, -1) if outcome.instance.sign_ambiguous else (1,)
    distance = min(np.linalg.norm(outcome.x - sign * outcome.truth) for sign in signs)
    return float(distance / (np.linalg.norm(outcome.truth) or 1.0))


@metric("Success rate", better="higher", statistic="rate", needs="truth")
def success(outcome: Outcome, threshold: float = SUCCESS_THRESHOLD) -> float:
    """Whether ReErr is below the option `threshold`, by default 1e-4."""
    error = reerr(outcome)
    return float(error is not None and error < threshold)


@metric("FDR", needs="truth")
def fdr(outcome: Outcome) -> float:
    """The share of the true support that is missed plus the share of the true zeros that is selected."""
    found, true = outcome.lengths(outcome.x) != 0, outcome.lengths(outcome.truth) != 0
    s = int(np.count_nonzero(true))
    missed, spurious = np.count_nonzero(true & ~found), np.count_nonzero(found & ~true)
    return float(missed / max(s, 1) + spurious / max(true.size - s, 1))
