"""The line searches that all solvers share."""

import math
from collections.abc import Callable
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from sparsebench.linalg import Vector
from sparsebench.losses.base import Point

TrialPoint = TypeVar("TrialPoint")


class LineSearchResult(NamedTuple, Generic[TrialPoint]):
    trial: TrialPoint
    step: float
    accepted: bool


def backtrack(
    attempt: Callable[[float], TrialPoint],
    accept: Callable[[TrialPoint, float], bool],
    *,
    first: float = 1.0,
    shrink: float = 0.5,
    trials: int = 50,
) -> LineSearchResult[TrialPoint]:
    """Try the steps first, first·shrink, …; return the first accepted trial, or else the last one."""
    step = first
    for _ in range(trials - 1):
        trial = attempt(step)
        if accept(trial, step):
            return LineSearchResult(trial, step, True)
        step *= shrink
    trial = attempt(step)
    return LineSearchResult(trial, step, bool(accept(trial, step)))


def search_within_signs(
    x: Vector,
    direction: Vector,
    evaluate: Callable[[Vector], TrialPoint],
    accept: Callable[[TrialPoint, float], bool],
    *,
    trials: int,
    shortest: float,
    stop_at_zero: bool = True,
) -> TrialPoint | None:
    """Backtrack along x + step·direction, with each entry held at zero once it gets there.

    Halving would pass over the step at which the first entry gets there, which is the likeliest to shrink
    the support. So steps halve from 1 down to that one (or ``shortest``), and then ``trials`` times from it.
    """
    reach = np.where((direction * x < 0) & stop_at_zero, -x / direction, np.inf)
    boundary = min(float(reach.min()), 1.0)

    def attempt(step: float) -> TrialPoint:
        return evaluate(np.where(step >= reach, 0.0, x + step * direction))

    for first, count in ((1.0, math.ceil(-math.log2(max(boundary, shortest)))), (boundary, trials)):
        if count and (search := backtrack(attempt, accept, first=first, trials=count)).accepted:
            return search.trial
    return None


def within_rounding(value: float, bound: float) -> bool:
    """Whether ``value`` is at most ``bound``, give or take the last bits that a long sum loses."""
    return value <= bound + 1e-15 * abs(bound)


def under_quadratic_model(start: Point, trial: Point, step: float) -> bool:
    """Whether the loss at ``trial`` is no higher than if its curvature from ``start`` were 1/step."""
    move = trial.x - start.x
    return within_rounding(trial.value, start.value + float((start.gradient + move / (2 * step)) @ move))
