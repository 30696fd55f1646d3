"""The backtracking loop that all solvers share."""

from collections.abc import Callable
from typing import Generic, NamedTuple, TypeVar

Trial = TypeVar("Trial")


class Search(NamedTuple, Generic[Trial]):
    trial: Trial
    step: float
    accepted: bool


def backtrack(
    attempt: Callable[[float], Trial],
    accept: Callable[[Trial, float], bool],
    *,
    first: float = 1.0,
    shrink: float = 0.5,
    trials: int = 50,
) -> Search[Trial]:
    """Try the steps first, first·shrink, …; return the first accepted trial, or else the last one."""
    step = first
    for _ in range(trials - 1):
        trial = attempt(step)
        if accept(trial, step):
            return Search(trial, step, True)
        step *= shrink
    trial = attempt(step)
    return Search(trial, step, bool(accept(trial, step)))


def within_rounding(value: float, bound: float) -> bool:
    """Whether ``value`` is at most ``bound``, give or take the last bits that a long sum loses."""
    return value <= bound + 1e-15 * abs(bound)
