"""Least squares with at most s non-zeros by message passing, which sees supports that no greedy step does.

It runs where the first stage finds no exact fit and m < 2n, as ``vamp`` on unit columns. Where rows are
scarce (m < 2s·log(en/s)) it goes on through these, until a fit is exact:

- ``vamp`` with half the damping factor, for very sparse columns;
- ``vamp`` from a prior with two peaks, for non-zeros of about one magnitude;
- expectation propagation, which keeps a variance for each entry, for correlated columns. An iteration costs
  m²n, so it runs up to about m²n = 2e9, on half of the search's budget;
- ``vamp`` from a prior with heavy tails, for non-zeros over several decades.

The ``vamp`` attempts share ``effort`` times 700 iterations, on top of the search's budget. The best
attempt's posterior picks the search's columns and starts its tabu search.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from sparsebench.linalg import Vector, scatter
from sparsebench.linalg.ridge import Ridge
from sparsebench.losses import LeastSquares
from sparsebench.losses.base import Point
from sparsebench.solvers._steps.equal_columns import with_scaled_columns
from sparsebench.solvers.auto import _costs as costs
from sparsebench.solvers.auto._budget import Budget
from sparsebench.solvers.auto._columns import column_scales
from sparsebench.solvers.auto.search.subsets import is_undersampled
from sparsebench.solvers.bayesian._base import closing_fit
from sparsebench.solvers.bayesian._evidence import weigh
from sparsebench.solvers.bayesian._mixture import GENERAL, Belief, Mixture, Shape
from sparsebench.solvers.bayesian.vamp import pass_messages

_ITERATIONS = 700
"""Of VAMP over all its attempts, at the default effort. They come on top of the search's budget."""
_TWO_PEAKS = Shape((-1.0, 1.0), (0.05, 0.05))
"""Signs, or a constant. From the general shape, EM does not get here until the signal is nearly found."""
_ONE_PEAK = Shape((1.0,), (0.05,))
"""The same, where the signs are known."""
_HEAVY_TAILS = Shape((0.0, 0.0, 0.0), (0.03, 0.4, 2.6))
_VAMP_PATIENCE, _PROPAGATION_PATIENCE = 40, 12
_SHARE_FOR_PROPAGATION = 0.5
_PROPAGATION_DAMPING = 0.6


class Posterior(NamedTuple):
    fit: Point
    """The least-squares fit that it leads to."""
    log_odds: Vector
    """That each entry is not zero."""
    mean: Vector
    """The s largest entries of the posterior mean."""


def infer(loss: LeastSquares, s: int, budget: Budget) -> Iterator[Posterior]:
    allowance = budget.aside(
        costs.ridge_setup(loss.operator) + _ITERATIONS * costs.vamp_iteration(loss.operator)
    )
    if loss.m >= 2 * loss.n or not allowance.spend(costs.ridge_setup(loss.operator)):
        return
    scales = column_scales(loss.operator)
    if np.ptp(scales) > 1e-9 * scales.max():
        unit = with_scaled_columns(loss, scales)
    else:  # no copy
        unit, scales = loss, np.ones(loss.n)
    operator, ridge, structure = unit.operator, Ridge(unit.operator), unit.x_structure

    def conclude(belief: Belief | None) -> Iterator[Posterior]:
        if belief is not None:
            fit = closing_fit(unit, belief.mean, s)
            mean = structure.keep_largest(belief.mean, s)
            yield Posterior(loss.at(scales * fit.x, fit.z), belief.log_odds, scales * mean)

    def by_vamp(shape: Shape, damping: float) -> Belief | None:
        beliefs = pass_messages(unit, ridge, s, shape, damping)
        return follow(beliefs, _VAMP_PATIENCE, lambda: allowance.spend(costs.vamp_iteration(operator)))

    yield from conclude(by_vamp(GENERAL, 0.8))
    if not is_undersampled(loss.m, loss.n, s, structure.count(loss.n)):
        return
    yield from conclude(by_vamp(GENERAL, 0.4))  # very sparse columns make the quicker one oscillate
    yield from conclude(
        by_vamp(_ONE_PEAK if structure.box and structure.box.signs.all() else _TWO_PEAKS, 0.8)
    )
    price, kept = costs.propagation_iteration(operator), (1 - _SHARE_FOR_PROPAGATION) * budget.left
    if budget.left - kept > _PROPAGATION_PATIENCE * price:
        beliefs = _propagate(unit, s)
        yield from conclude(
            follow(beliefs, _PROPAGATION_PATIENCE, lambda: budget.spend(price) and budget.left > kept)
        )
    yield from conclude(by_vamp(_HEAVY_TAILS, 0.95))


def follow(beliefs: Iterator[Belief], patience: int, affordable: Callable[[], bool]) -> Belief | None:
    """The surest belief, once they have settled or ``patience`` of them in a row have been no surer."""
    best, least, mean, idle = None, np.inf, np.zeros(1), 0
    while idle < patience and affordable() and (belief := next(beliefs, None)):
        doubt, moved, mean = belief.variance.sum(), np.sum((belief.mean - mean) ** 2), belief.mean
        if moved <= max(1e-6 * doubt, 1e-14 * (mean @ mean)):
            return belief
        best, least, idle = (belief, doubt, 0) if doubt < 0.99 * least else (best, least, idle + 1)
    return best


def _propagate(loss: LeastSquares, s: int) -> Iterator[Belief]:
    """Expectation propagation (Braunstein, Muntoni, Pagnani and Pieropan, 2020).

    It is VAMP with a variance for each entry in place of one for all, which correlated columns need.
    """
    operator, b, (m, n) = loss.operator, loss.b, loss.operator.shape
    matrix, channels, by_channel = operator.single.dense(), operator.channels, operator.by_channel
    used = np.flatnonzero(matrix.any(axis=0).repeat(channels))
    matrix, power = np.asfortranarray(matrix[:, used[::channels] // channels]), float(b @ b)
    first, structure = power / (channels * np.sum(matrix**2)), loss.x_structure.on(used)
    prior = Mixture.of(GENERAL, min(s / structure.count(used.size), 0.9), first)
    guess, doubts, noise = np.zeros(used.size), np.full(used.size, first), 1e-8 * power / m
    while evidence := weigh(matrix, by_channel(b) - matrix @ by_channel(guess), doubts[::channels], noise):
        seen = guess + evidence.pulls / evidence.precisions
        blur = np.maximum(1 / evidence.precisions - doubts, 1e-12 * first)
        mean, variance, log_odds = prior.observe(seen, blur, structure)
        if not np.isfinite(mean @ mean):
            return
        everywhere = np.full(n, -np.inf)
        everywhere[used] = log_odds
        yield Belief(scatter(mean, used, n), scatter(variance, used, n), everywhere)
        echo = np.clip(structure.means(variance / blur), 1e-8, 0.9)
        guess += _PROPAGATION_DAMPING * ((mean - echo * seen) / (1 - echo) - guess)
        doubts += _PROPAGATION_DAMPING * (blur * echo / (1 - echo) - doubts)
        noise = max(evidence.noise, 1e-12 * power / m)
