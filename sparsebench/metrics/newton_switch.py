"""How often each of GPNP's two conditions for a Newton step, (3.6) in its paper, was met."""

from sparsebench.metrics.base import Outcome, metric


@metric("Support unchanged", better=None, statistic="mean")
def same_support(outcome: Outcome) -> float | None:
    """The iterations whose gradient projection kept the support, by the solver's own count."""
    count = outcome.info.get("same_support")
    return None if count is None else float(count)


@metric("Gradient small", better=None, statistic="mean")
def small_gradient(outcome: Outcome) -> float | None:
    """The iterations whose gradient was short enough for a Newton step, by the solver's own count."""
    count = outcome.info.get("small_gradient")
    return None if count is None else float(count)
