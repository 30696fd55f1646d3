"""How far an answer is from the best possible one.

The bound may come from another solver, and at any later time. So a row stores its objective under these
metrics' names, and ``store/optimality.py`` turns that into the metric whenever the row is read.
"""

from sparsebench.losses.base import ROUNDING_SHARE
from sparsebench.metrics.base import Outcome, metric
from sparsebench.metrics.fit import objective as _objective


def _objective_without_rounding(outcome: Outcome) -> float | None:
    """Return the objective, or 0 for a fit that is perfect up to rounding."""
    value, loss = _objective(outcome), outcome.instance.loss
    return 0.0 if value and abs(value) <= ROUNDING_SHARE * abs(loss.value(loss.x_zeros())) else value


@metric("Optimality gap", log=True, uses_bound=True)
def optimality_gap(outcome: Outcome) -> float | None:
    """(F − L)/|F|, for the objective F and the best lower bound L that any solver proved on that instance."""
    return _objective_without_rounding(outcome)


@metric("Solved to optimality", better="higher", statistic="rate", uses_bound=True)
def optimal(outcome: Outcome) -> float | None:
    """Whether `optimality_gap` is below 1e-5."""
    return _objective_without_rounding(outcome)
