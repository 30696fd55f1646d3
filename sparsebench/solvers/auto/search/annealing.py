"""A tabu search on the spike-and-slab posterior of a least-squares model, heated and cooled in cycles."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import linalg

from sparsebench.linalg import Indices, Vector
from sparsebench.linalg.operators import Matrix
from sparsebench.solvers.auto import _costs as costs
from sparsebench.solvers.auto._budget import Budget
from sparsebench.solvers.auto.search import annealing_kernel
from sparsebench.solvers.auto.search.model import QuadraticModel

_FLIPS_PER_COMPLETION = 300
_NOISE_CYCLE = np.geomspace(0.06, 0.02, 20)
"""The chain's noise variance over the completions of one cycle, as a share of ‖b‖²/m."""
_SPARSER_PRIOR = -0.8
_LONGEST_TENURE = 10
"""The flips for which a column stays as it is; a third of s, where that is fewer."""
_EXACT = 1e-11


class Quadratic(NamedTuple):
    """BᵀB and Bᵀb, for unit columns B and a unit b."""

    gram: Matrix
    linear: Vector


def whitened(model: QuadraticModel, budget: Budget) -> Quadratic | None:
    """The model on orthonormalised rows; None where it is not wide, or the budget is too small.

    It has the same exact fits. What a support leaves out looks like white noise here, as the chain presumes.
    """
    rows, width = model.loss.m, model.columns.size
    if rows >= width or costs.whitening(rows, width) > budget.left / 4:
        return None
    budget.spend(costs.whitening(rows, width))
    columns = model.loss.operator.dense() * model.scales
    covariance = columns @ columns.T
    covariance.flat[:: rows + 1] += 1e-12 * width  # for dependent rows
    both = np.column_stack([columns, model.loss.b])
    both = linalg.solve_triangular(np.linalg.cholesky(covariance), both, lower=True, check_finite=False)
    both /= np.linalg.norm(both, axis=0)
    gram = both.T @ both
    return Quadratic(np.ascontiguousarray(gram[:-1, :-1]), gram[-1, :-1].copy())


class Annealer:
    def __init__(self, quadratic: Quadratic, m: int, s: int, widest: int, start: Indices) -> None:
        self.quadratic, self._m, self._s, self._widest = quadratic, m, s, widest
        self._single = quadratic.gram.astype(np.float32), quadratic.linear.astype(np.float32)
        self._state = np.ascontiguousarray(start, np.int64)

    def cycle(
        self, residual: float, budget: Budget, rng: np.random.Generator
    ) -> Iterator[tuple[Indices, bool]]:
        """Supports that are worth a descent, each with whether it holds an exact fit.

        Every state is completed to nearly m columns: the fit is exact as soon as the true support is among
        them. ``residual``, the least so far as a share of ‖b‖², keeps the chain above the data's own noise.
        """
        width = self.quadratic.linear.size
        prior = math.log(self._s / max(width - self._s, 1)) + _SPARSER_PRIOR
        best, least, tenure = self._state, math.inf, min(math.ceil(self._s / 3), _LONGEST_TENURE)
        for share in _NOISE_CYCLE:
            variance = share * max(1.0, 2 * residual / _NOISE_CYCLE[-1]) / self._m
            ridge = variance * self._s  # the slab's variance is 1/s, as ‖b‖ = 1
            draws, log_odds = rng.random(_FLIPS_PER_COMPLETION), prior + 0.5 * math.log(ridge)
            self._state = annealing_kernel.wander(
                *self._single, self._state, self._widest, tenure, ridge, variance, log_odds, draws
            )
            completed, left = annealing_kernel.complete(*self.quadratic, self._state, self._widest)
            if left < _EXACT:
                yield completed, True
            elif left < least:
                best, least = completed, left
            if not budget.spend(costs.chain_step(draws.size, self._state.size, self._widest, width)):
                break
        yield best, False
        yield self._state, False
