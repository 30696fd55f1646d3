"""Finds good supports under ``Cardinality`` or the l0 penalty, on a quadratic approximation of the loss."""

import math

import numpy as np

from sparsebench._core.definitions import behaves_as
from sparsebench.linalg import Indices, Vector
from sparsebench.penalties import Cardinality, Lq, Penalty
from sparsebench.solvers._steps.candidate import Candidate
from sparsebench.solvers.auto._budget import Budget
from sparsebench.solvers.auto.search.model import QuadraticModel
from sparsebench.solvers.auto.search.subsets import Proposer

_REPLACEMENTS_WITHOUT_GAIN = 100
_MOST_PROPOSALS = 6
_SHARE_OF_BUDGET = 0.2
_TIE = 1e-9


def only_counts(penalty: Penalty) -> bool:
    return behaves_as(penalty, Cardinality) or (behaves_as(penalty, Lq) and not penalty.q)


def best_on_model(
    model: QuadraticModel, start: Candidate, budget: Budget, rng: np.random.Generator
) -> list[Vector]:
    """Return the model's minimisers on the best supports other than that of ``start``, the best first.

    The model is exact for least squares with a ridge. For another loss the best few are all worth a check.
    """
    penalty, support = start.penalty, start.x.nonzero()[0]
    linear = model.gram @ (start.x / model.scales) - model.scales * start.point.gradient
    # The problem is scaled to a loss of about 1, since the tableau's tolerances are absolute.
    unit = math.sqrt(start.point.loss.height(start.point.value)) or 1.0
    found: dict[bytes, tuple[float, Vector]] = {}
    price, reserve = getattr(penalty, "lam", 0.0) / unit**2, (1 - _SHARE_OF_BUDGET) * budget.left

    def search(size: int, near: Indices) -> tuple[float, Indices]:
        proposer = Proposer(model, linear / unit, near, size, rng)
        proposer.residual = math.inf
        for tableau in proposer.random_replacements(budget.patience(_REPLACEMENTS_WITHOUT_GAIN)):
            value, members = price * tableau.size - tableau.explained / 2, np.sort(tableau.members)
            if members.tobytes() not in found:
                found[members.tobytes()] = value, unit * model.scales * tableau.minimiser
            if value < proposer.residual - _TIE:
                proposer.support, proposer.residual = members, value
            if not budget.spend(tableau.work) or budget.left < reserve:
                break
        return proposer.residual, proposer.support

    size = penalty.s if behaves_as(penalty, Cardinality) else max(support.size, 1)
    least, best = search(size, support)
    for direction in () if behaves_as(penalty, Cardinality) else (-1, 1):
        other, near, misses = size + direction, best, 0
        while 0 < other <= linear.size and misses < 2 and budget.left > reserve:
            value, near = search(other, near)
            other, least, misses = other + direction, min(least, value), 0 if value < least else misses + 1
    found.pop(support.tobytes(), None)
    return [x for _, x in sorted(found.values(), key=lambda each: each[0])[:_MOST_PROPOSALS]]
