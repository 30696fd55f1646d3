"""A first answer, by a short local search."""

import numpy as np

from sparsebench.losses import Loss
from sparsebench.penalties import Penalty
from sparsebench.solvers._steps.candidate import Candidate
from sparsebench.solvers.auto._budget import Budget
from sparsebench.solvers.auto.search.model import QuadraticModel
from sparsebench.solvers.auto.search.supports import best_on_model
from sparsebench.solvers.exact._incumbent import Incumbent

_EFFORT = 0.0009
_COLUMNS = 256
_COSTLY_PASS = 1e6
_WORTH_ANOTHER = 0.9


def wants_start(incumbent: Incumbent) -> bool:
    """Return whether to search locally before the tree.

    Without a good answer to beat, a penalised search tries supports that are far too large. On a large A,
    the tree takes long to reach its first support.
    """
    return bool(incumbent.lam) or (incumbent.most > 0 and _is_large(incumbent.loss))


def _is_large(loss: Loss) -> bool:
    return loss.operator.work + 20 * loss.n > _COSTLY_PASS


def improve_locally(incumbent: Incumbent, penalty: Penalty, rng: np.random.Generator) -> bool:
    """Offer the best support among the likeliest columns. Return whether that is worth doing again."""
    loss, before = incumbent.loss, incumbent.objective
    point, budget = loss.at(incumbent.x), Budget(_EFFORT, loss.operator)
    budget.left = budget.usual  # A low effort is to mean little patience, and not a narrow model.
    if (model := QuadraticModel.around(point, budget, widest=_COLUMNS)) is None:
        return False
    start = Candidate(model.loss.at(incumbent.x[model.columns], point.z), penalty)
    for x in best_on_model(model, start, budget, rng)[:1]:
        incumbent.offer(model.columns[x != 0])
    return incumbent.objective < _WORTH_ANOTHER * before and _is_large(loss)
