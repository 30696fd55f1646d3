"""Proposals for least squares with at most s non-zeros, where the model is exact and supports are cheap."""

import math
from collections.abc import Iterator
from itertools import chain, cycle

import numpy as np

from sparsebench.linalg import Indices, Vector
from sparsebench.solvers._steps.candidate import Candidate
from sparsebench.solvers._steps.least_squares import refined_fit
from sparsebench.solvers.auto import _costs as costs
from sparsebench.solvers.auto._budget import Budget
from sparsebench.solvers.auto.search.annealing import Annealer, Quadratic, whitened
from sparsebench.solvers.auto.search.model import QuadraticModel, Tableau

_REPLACEMENTS_WITHOUT_GAIN = 150
_WHITENED_CYCLES = 5
"""For each cycle on the rows as they are."""
_CYCLES_THAT_AGREE = 30
_ROUNDING = 1e-11
"""The model gives a residual as a difference from ‖b‖², and cannot rank supports closer than this."""


class SubsetExplorer:
    def __init__(self, s: int, budget: Budget, rng: np.random.Generator, log_odds: Vector | None) -> None:
        """``log_odds``, that each entry is not zero, is where the chains start."""
        self._s, self._budget, self._rng, self._log_odds = s, budget, rng, log_odds
        self.columns = np.arange(0)
        """Those of the latest model."""

    def __call__(self, model: QuadraticModel, best: Candidate) -> Iterator[Candidate]:
        if np.array_equal(model.columns, self.columns):
            return  # the model is exact, so on the same columns it is the same
        self.columns = model.columns
        loss = best.point.loss
        total = float(loss.b @ loss.b)
        linear = model.scales * model.loss.operator.rmatvec(loss.b) / math.sqrt(total)
        proposer = Proposer(model, linear, np.flatnonzero(best.x[model.columns]), self._s, self._rng)
        proposer.residual = 2 * best.objective / total
        patience = self._budget.patience
        proposals = proposer.random_replacements(patience(_REPLACEMENTS_WITHOUT_GAIN))
        if is_undersampled(loss.m, loss.n, self._s):
            likely = proposer.support
            if self._log_odds is not None:
                likely = np.argsort(-self._log_odds[model.columns])[: self._s]
            proposals = chain(
                proposer.random_replacements(2),
                proposer.chain_completions(likely, patience(_CYCLES_THAT_AGREE), self._budget),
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


def is_undersampled(m: int, n: int, s: int, blocks: int | None = None) -> bool:
    """Whether there are so few rows that a far better support may hide from every greedy method."""
    size = n / (blocks or n)  # Each of the s blocks has this many values to be found, besides its place.
    return s * size + 2 < m < min(n, 2 * s * (size + math.log((blocks or n) / s)))


class Proposer:
    """Draws supports of size s. Its owner keeps ``support`` and ``residual`` at the best so far."""

    def __init__(
        self, model: QuadraticModel, linear: Vector, support: Indices, s: int, rng: np.random.Generator
    ) -> None:
        self._model, self._linear, self._rng = model, linear, rng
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

    def chain_completions(self, start: Indices, agreements: int, budget: Budget) -> Iterator[Tableau]:
        """Descents from the states of Markov chains, until cycle after cycle comes back to the best support.

        An exact fit shows soonest on whitened rows. A noisy problem has none to find, and ends by agreement.
        """
        widest = min(self._m - 1, max(self._s + 1, int(0.9 * self._m)), 4 * self._s)
        annealers = [Annealer(Quadratic(self._model.gram, self._linear), self._m, self._s, widest, start)]
        if (white := whitened(self._model, budget)) is not None:
            annealers[:0] = _WHITENED_CYCLES * [Annealer(white, self._m, self._s, widest, start)]
        agreed = 0
        for annealer in cycle(annealers):
            before, returned = self.residual, False
            for state, is_exact in annealer.cycle(self.residual, budget, self._rng):
                descended = self._descend(state, widest, annealer.quadratic if is_exact else None)
                yield descended
                returned = returned or abs(1 - descended.explained - self.residual) < _ROUNDING
            agreed = 0 if self.residual < before else agreed + returned
            if agreed >= agreements or budget.left <= 0:
                return

    def _descend(self, start: Indices, widest: int, on: Quadratic | None = None) -> Tableau:
        """Grow to ``widest`` columns, prune to s, and swap to a local minimum."""
        widest = max(min(widest, self._m - 1, self._width), self._s)
        tableau = Tableau(*(on or (self._model.gram, self._linear)), start, widest)
        tableau.resize(widest)
        tableau.resize(min(self._s, tableau.size))
        tableau.exchange()
        return tableau
