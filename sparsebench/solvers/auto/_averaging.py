"""The mean of a spike-and-slab posterior, by collapsed Gibbs sampling (George and McCulloch, 1997).

Under noise many supports fit about equally well, and the very best owes its lead to the noise. Their average
is nearer the signal, and its s largest entries are the s-sparse guess of least expected squared error.
"""

import math

import numpy as np

from sparsebench.linalg import Indices, Vector, keep_largest, scatter
from sparsebench.losses.base import Point
from sparsebench.solvers.auto import _costs as costs
from sparsebench.solvers.auto._budget import Budget
from sparsebench.solvers.auto._inference import Posterior
from sparsebench.solvers.auto.search.model import QuadraticModel, Tableau

_SWEEPS = 300
_FEWEST_SWEEPS = 10
_WARM_UP = 0.2
"""The share of the sweeps that still remember the start, and are left out."""
_FAINT = 1e-9
"""Noise below this share of ‖b‖² is too faint for a Gram matrix to weigh, and leaves no doubt to average."""
_LOST = 2.0
"""An answer with this many times the loss of another has lost part of the signal."""


def posterior_mean(
    best: Point, s: int, attempt: Posterior | None, budget: Budget, rng: np.random.Generator
) -> Vector:
    """Sampled from the fit ``best`` onwards. Where the budget does not afford that, ``attempt`` has one."""
    loss, length = best.loss, float(np.linalg.norm(best.loss.b))
    if 2 * best.value < _FAINT * length**2:
        return best.x
    model = QuadraticModel.around(best, budget, attempt.log_odds if attempt else None)
    if model and len(means := _sweeps(model, best, s, budget, rng)) >= _FEWEST_SWEEPS:
        mean = np.mean(means[int(_WARM_UP * len(means)) :], axis=0)
        sparse = _sparse(mean, s, model, np.flatnonzero(best.x[model.columns]))
        return scatter(length * model.scales * sparse, model.columns, loss.n)
    return attempt.mean if attempt and attempt.fit.value < _LOST * best.value else best.x


def _sweeps(
    model: QuadraticModel, best: Point, s: int, budget: Budget, rng: np.random.Generator
) -> list[Vector]:
    """The mean on each sampled support, for unit columns and b. The noise and the slab are learned too."""
    (m, n), length = best.loss.operator.shape, float(np.linalg.norm(best.loss.b))
    linear = model.scales * model.loss.operator.rmatvec(best.loss.b) / length
    values = best.x[model.columns] / model.scales / length
    support, gram = np.flatnonzero(values), model.gram.copy()
    variance = 2 * best.value / length**2 / max(m - support.size, 1)
    slab, prior = float(values @ values) / support.size, math.log(s / max(n - s, 1))
    means: list[Vector] = []
    for _ in range(budget.patience(_SWEEPS)):
        ridge = variance / slab
        np.fill_diagonal(gram, 1 + ridge)
        tableau = Tableau(gram, linear, support, min(2 * s + 10, linear.size))
        tableau.sample(variance, prior + 0.5 * math.log(ridge), rng)
        means.append(tableau.minimiser)
        support = tableau.members
        # A coefficient's mean square is its value's square and its variance, which is −variance·pivot.
        squares = tableau.loads[support] ** 2 - variance * tableau.pivots[support]
        variance, slab = (1 - tableau.explained) / m, (1 / s + float(squares.sum())) / (1 + support.size)
        if not budget.spend(costs.sampling_sweep(tableau.work, linear.size)):
            break
    return means


def _sparse(mean: Vector, s: int, model: QuadraticModel, fitting: Indices) -> Vector:
    """The s largest entries; or, where those lose the fit, the swaps from ``fitting`` that best imitate it.

    Columns that are nearly equal share one coefficient in the mean, and a cut would drop part of it.
    """
    cut, to_x = keep_largest(mean, s), np.linalg.norm(model.loss.b) * model.scales
    if model.loss.value(to_x * cut) <= _LOST * model.loss.value(to_x * mean):
        return cut
    tableau = Tableau(model.gram, model.gram @ mean, fitting, s)
    tableau.exchange()
    return tableau.minimiser
