"""What a rule or cross-validation chose."""

from sparsebench.metrics.base import Outcome, metric


@metric("λ", better=None, log=True)
def lam(outcome: Outcome) -> float | None:
    """The weight of the penalty that was solved with."""
    return getattr(outcome.penalty.unwrapped, "lam", None)
