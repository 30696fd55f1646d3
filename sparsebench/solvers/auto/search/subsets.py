"""Proposals for least squares with at most s non-zeros, where the model is exact and supports are cheap."""

import math
from collections.abc import Iterator
from itertools import chain

import numpy as np

from sparsebench.linalg import Indices, Vector
from sparsebench.solvers._steps.candidate import Candidate
from sparsebench.solvers._steps.least_squares import refined_fit
from sparsebench.solvers.auto import _costs as costs
from sparsebench.solvers.auto._budget import Budget
from sparsebench.solvers.auto.search.model import Model, Tableau

_REPLACEMENTS_WITHOUT_GAIN = 150
_FLIPS_PER_COMPLETION = 300
_NOISE_CYCLE = np.geomspace(0.06, 0.008, 20)
"""The chain's noise variance over the completions of one cycle, as a share of ‖b‖²/m."""
_SPARSER_PRIOR = -0.75
_CYCLES_THAT_AGREE = 30
_ROUNDING = 1e-11
"""The model gives a residual as a difference from ‖b‖², and cannot rank supports closer than this."""


class SubsetExplorer:
    def __init__(self, s: int, budget: Budget, rng: np.random.Generator) -> None:
        self._s, self._budget, self._rng = s, budget, rng
        self.columns = np.arange(0)
        """Those of the latest model."""

    def __call__(self, model: Model, best: Candidate) -> Iterator[Candidate]:
        if np.array_equal(model.columns, self.columns):
            return  # the model is exact, so on the same columns it is the same
        self.columns = model.columns
        loss = best.point.loss
        total = float(loss.b @ loss.b)
        linear = model.scales * model.loss.operator.rmatvec(loss.b) / math.sqrt(total)
        proposer = _Proposer(model, linear, np.flatnonzero(best.x[model.columns]), self._s, self._rng)
        proposer.residual = 2 * best.objective / total
        patience = self._budget.patience
        proposals = proposer.random_replacements(patience(_REPLACEMENTS_WITHOUT_GAIN))
        if _is_undersampled(loss.m, loss.n, self._s):
            proposals = chain(
                proposer.random_replacements(10),
                proposer.chain_completions(patience(_CYCLES_THAT_AGREE)),
                proposals,
            )
        checked = {proposer.support.tobytes()}
        for tableau in proposals:
            support = np.sort(tableau.members)
            if 1 - tableau.explained < proposer.residual + _ROUNDING and support.tobytes() not in checked:
                checked.add(support.tobytes())
                tableau.work += costs.checked_support(model.loss.operator, support.size)
                trial = Candidate(refined_fit(loss, model.columns[support]), best.penalty)
                if trial.objective < best.objective * (1 - 1e-12):
                    best, proposer.support, proposer.residual = trial, support, 2 * trial.objective / total
                    yield best
            if not self._budget.spend(tableau.work):
                return


def _is_undersampled(m: int, n: int, s: int) -> bool:
    """Whether there are so few rows that a far better support may hide from every greedy method."""
    return s + 2 < m < min(n, 2 * s * math.log(math.e * n / s))


class _Proposer:
    """Draws supports of size s. Its owner keeps ``support`` and ``residual`` at the best so far."""

    def __init__(
        self, model: Model, linear: Vector, support: Indices, s: int, rng: np.random.Generator
    ) -> None:
        self._gram, self._linear, self._rng = model.gram, linear, rng
        self._m, self._width = model.loss.m, len(linear)
        self._s = min(s, self._width)
        self.support, self.residual = support, 1.0

    def random_replacements(self, patience: int) -> Iterator[Tableau]:
        """Iterated local search: replace part of the best support at random, then descend."""
        yield self._descend(self.support, self._s)
        yield self._descend(self.support[:0], 2 * self._s)
        failures = 0
        while failures < patience:
            before = self.residual
            dropped = int((self._s + 1) ** self._rng.random())
            kept = self._rng.permutation(self.support)[dropped:]
            extra = self._rng.choice(self._width, min(dropped, self._width), replace=False)
            yield self._descend(np.concatenate([extra, kept]), self._s + int(self._rng.integers(2)) * dropped)
            failures = 0 if self.residual < before else failures + 1

    def chain_completions(self, agreements: int) -> Iterator[Tableau]:
        """Completions of a Markov chain's states, until cycle after cycle comes back to the best support.

        Completing to nearly m columns is what finds an exact fit: it takes only that the true support is
        among them. A noisy problem has none to find, and ends by agreement.
        """
        gram, state = self._gram.astype(np.float32), self.support
        widest = min(self._m - 1, max(self._s + 1, int(0.9 * self._m)), 4 * self._s)
        prior = math.log(self._s / max(self._width - self._s, 1)) + _SPARSER_PRIOR
        agreed = 0
        while agreed < agreements:
            before, returned = self.residual, False
            for share in _NOISE_CYCLE:
                variance = max(share, 2 * self.residual * share / _NOISE_CYCLE[-1]) / self._m
                ridge = variance * self._s  # the slab's variance is 1/s, as ‖b‖ = 1
                np.fill_diagonal(gram, 1 + ridge)
                chain_state = Tableau(gram, self._linear, state, widest)
                chain_state.wander(
                    variance, prior + 0.5 * math.log(ridge), self._rng.random(_FLIPS_PER_COMPLETION)
                )
                state = chain_state.members
                completed = self._descend(state, widest)
                completed.work += chain_state.work
                yield completed
                returned = returned or abs(1 - completed.explained - self.residual) < _ROUNDING
            agreed = 0 if self.residual < before else agreed + returned

    def _descend(self, start: Indices, widest: int) -> Tableau:
        """Grow to ``widest`` columns, prune to s, and swap to a local minimum."""
        widest = max(min(widest, self._m - 1, self._width), self._s)
        tableau = Tableau(self._gram, self._linear, start, widest)
        tableau.resize(widest)
        tableau.resize(min(self._s, tableau.size))
        tableau.exchange()
        return tableau
