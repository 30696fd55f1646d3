"""Message passing whose prior wanders at random, for problems just beyond those that VAMP recovers.

There VAMP settles near the signal without reaching it. Slowly changing odds for each block move it about that
point, and now and then it gets close enough to converge to the signal.
"""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from sparsebench.linalg import Vector
from sparsebench.linalg.ridge import Ridge
from sparsebench.losses import LeastSquares
from sparsebench.solvers.auto import _costs as costs
from sparsebench.solvers.auto._budget import Budget
from sparsebench.solvers.auto._inference import Posterior, follow
from sparsebench.solvers.auto.search.subsets import is_undersampled
from sparsebench.solvers.bayesian._base import closing_fit
from sparsebench.solvers.bayesian._mixture import Shape
from sparsebench.solvers.bayesian.vamp import pass_messages

_GAUSSIAN = Shape((0.0,), (1.0,))
_DEVIATIONS = (0.7, 1.0, 0.5)
"""Of the change to a block's log odds, in successive attempts."""
_MEMORY = 0.9
"""The correlation of that change from one iteration to the next."""
_ITERATIONS, _MOST_ATTEMPTS, _SHARE_OF_BUDGET = 400, 12, 0.5
_FEWEST_BLOCKS = 40
"""With fewer, the search over supports is quicker and as sure."""


def infer_with_noise(
    loss: LeastSquares, s: int, budget: Budget, rng: np.random.Generator
) -> Iterator[Posterior]:
    """Yield one attempt after another, for a loss with unit columns."""
    count, kept = loss.x_structure.count(loss.n), (1 - _SHARE_OF_BUDGET) * budget.left
    price = costs.vamp_iteration(loss.operator)
    is_affordable = budget.left - kept > costs.ridge_setup(loss.operator) + _ITERATIONS * price
    if not (is_affordable and count >= _FEWEST_BLOCKS and is_undersampled(loss.m, loss.n, s, count)):
        return
    ridge = Ridge(loss.operator)
    for attempt in range(budget.patience(_MOST_ATTEMPTS)):
        biases = _wandering(count, _DEVIATIONS[attempt % len(_DEVIATIONS)], rng)
        beliefs = islice(pass_messages(loss, ridge, s, _GAUSSIAN, 0.8, biases), _ITERATIONS)
        belief = follow(beliefs, _ITERATIONS, lambda: budget.spend(price) and budget.left > kept)
        if belief is None:
            return
        yield Posterior(
            closing_fit(loss, belief.mean, s), belief.log_odds, loss.x_structure.keep_largest(belief.mean, s)
        )


def _wandering(count: int, deviation: float, rng: np.random.Generator) -> Iterator[Vector]:
    bias = np.zeros(count)
    while True:
        yield bias
        bias = _MEMORY * bias + np.sqrt(1 - _MEMORY**2) * deviation * rng.standard_normal(count)
