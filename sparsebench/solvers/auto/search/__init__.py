"""The search over supports: propose on a quadratic model, check on the true objective, keep what is better.

``subsets`` proposes for least squares under a cardinality, and ``moves`` for every other smooth problem.
"""

from collections.abc import Callable, Iterator

from sparsebench.linalg import Vector
from sparsebench.solvers._steps.candidate import Candidate
from sparsebench.solvers.auto._budget import Budget
from sparsebench.solvers.auto.search.model import Model

Explorer = Callable[[Model, Candidate], Iterator[Candidate]]
"""Gives ever better points than the candidate, proposed on the model, until it has no more to offer."""


def search(
    best: Candidate, explore: Explorer, budget: Budget, floor: float, log_odds: Vector | None = None
) -> Iterator[Candidate]:
    """Improve on ``best`` until a fresh model finds nothing, the budget is spent or ``floor`` is reached.

    ``log_odds``, that each entry is not zero, picks the first model's columns.
    """
    while best.objective > floor and (model := Model.around(best.point, budget, log_odds)):
        start, log_odds = best, None
        for best in explore(model, start):
            yield best
            if best.objective <= floor:
                return
        if best is start:
            return
