"""What a solver reports about its own work."""

from numbers import Real

from sparsebench.metrics.base import Outcome, metric


@metric("Counter", better=None)
def info(outcome: Outcome, counter: str = "iterations") -> float | None:
    """One of the solver's own counters. Write it as `info.NAME`, such as `info.nodes`."""
    value = outcome.info.get(counter)
    return float(value) if isinstance(value, Real) else None
