"""The search over supports: propose on a quadratic model, check on the true objective, keep what is better.

``subsets`` proposes for least squares under a cardinality, and ``moves`` for every other smooth problem.

The model has at most 2048 columns, scaled to a unit diagonal. A sweep tableau adds or drops a column in
O(s·n).

- Subset search. For least squares the model is exact. It replaces part of the best support at random, and
  swaps down to a local minimum. Where rows are scarce, it also runs a tabu search on a spike-and-slab
  posterior, whose noise variance cycles from 0.06 down to 0.02 of ‖b‖²/m. A column flips with a chance in
  proportion to the square of its Metropolis acceptance, and then stays for ten flips (s/3 if that is fewer).
  Five cycles in six run on orthonormalised rows, which have the same exact fits. Every 300 flips, forward
  selection completes the support to 0.9·m columns. The fit is exact as soon as the true support is among
  them, and pruning then finds it.
- Moves. Each drop, addition and swap is priced on the model with the exact penalty, the rest of the support
  adjusting. The best are checked by a few Newton steps.
- Supports. Where no single move gains and the penalty only counts non-zeros, the subset search's random
  replacements run on the model, at this size and at those near it.
- Restarts. Where no single move gains, the model itself is solved from randomised starts. That changes many
  coordinates at once, as groups of indicator columns need.
"""

from collections.abc import Callable, Iterator

from sparsebench.linalg import Vector
from sparsebench.solvers._steps.candidate import Candidate
from sparsebench.solvers.auto._budget import Budget
from sparsebench.solvers.auto.search.model import QuadraticModel

Explorer = Callable[[QuadraticModel, Candidate], Iterator[Candidate]]
"""Gives ever better points than the candidate, proposed on the model, until it has no more to offer."""


def search(
    best: Candidate, explore: Explorer, budget: Budget, floor: float, log_odds: Vector | None = None
) -> Iterator[Candidate]:
    """Improve on ``best`` until a fresh model finds nothing, the budget is spent or ``floor`` is reached.

    ``log_odds``, that each entry is not zero, picks the first model's columns.
    """
    while best.objective > floor and (model := QuadraticModel.around(best.point, budget, log_odds)):
        start, log_odds = best, None
        for best in explore(model, start):
            yield best
            if best.objective <= floor:
                return
        if best is start:
            return
