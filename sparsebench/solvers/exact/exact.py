"""The exact solver: branch and bound over supports, with the best x so far and a bound at every moment."""

import math
import warnings
from collections.abc import Iterator
from functools import cache
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import Field

from sparsebench._core.errors import ConvergenceWarning, InputError
from sparsebench._core.options import Count, Positive
from sparsebench.linalg import Vector, keep_largest
from sparsebench.losses import LeastSquares, Logistic, Loss, SmoothLoss
from sparsebench.penalties import Cardinality, Lq, Penalty
from sparsebench.solvers.auto.auto import Auto
from sparsebench.solvers.base import LOWER_BOUND, REASON, Iterate, Iterates, Solver
from sparsebench.solvers.exact._incumbent import Incumbent
from sparsebench.solvers.exact._perspective import PerspectiveBound
from sparsebench.solvers.exact._residual import search_residual
from sparsebench.solvers.exact._search import NoBound, search
from sparsebench.solvers.exact._start import improve_locally, wants_start
from sparsebench.solvers.exact._tree import Effort, search_tree
from sparsebench.solvers.time_limit import within_time

_WORK_BEFORE_HEURISTIC, _WORK_BEFORE_WARNING = 1e9, 5e9
"""A quick proof gains nothing from a good start. These take about half a second, and three seconds."""
_QUICK_EFFORT = 0.1
_WEAK_BOUND = (
    "its bound is closing slowly, since the ridge is small for columns that are so many or so much alike. "
    "A larger ridge, or fewer non-zeros, would help"
)


class Exact(Solver):
    """Branch and bound. It proves that no x is better than its answer, or says by how much one could be."""

    name: ClassVar[str] = "exact"
    losses = (LeastSquares, Logistic)
    penalties = (Cardinality, Lq)
    takes_free_intercept = True
    takes_start = False
    anytime = True

    max_iterations: Count = 10**9
    """The most steps of the search, each of about a hundredth of a second or less."""
    gap: Annotated[float, Field(ge=0, lt=1)] = 1e-6
    """End when the lower bound is within this share of the objective."""
    time_limit: Positive = 60.0
    """The most seconds. The answer is then the best x so far, and the bound still holds."""

    def check(self, loss: type[Loss], penalty: Penalty) -> None:
        super().check(loss, penalty)
        if isinstance(penalty, Lq) and penalty.q:
            raise InputError(f"exact counts non-zeros, so it needs Lq with q = 0, not {penalty.q:g}")

    def supports_ridge_and_weights(self, loss: Loss) -> bool:
        return True

    def check_parts(self, loss: Loss) -> None:
        if loss.covariates is not None:
            raise InputError("exact cannot keep columns unpenalised under this loss; auto can")

    def warm_up(self, loss: Loss, penalty: Penalty) -> None:
        Auto().warm_up(loss, penalty)
        _compile_perspective()
        if not loss.two_class:
            _compile_residual()

    def iterate(self, loss: SmoothLoss, penalty: Any, x: Vector, rng: np.random.Generator) -> Iterates:
        lam, most = (penalty.lam, loss.n) if isinstance(penalty, Lq) else (0.0, min(penalty.s, loss.n))
        incumbent = Incumbent(loss, float(lam), most, self.gap)
        incumbent.offer(keep_largest(x, most).nonzero()[0])
        return within_time(_Proof(incumbent, penalty, rng).iterates(), self.time_limit)


class _Proof:
    """One solve: the search, with a heuristic's help once it turns out to be long."""

    def __init__(self, incumbent: Incumbent, penalty: Penalty, rng: np.random.Generator) -> None:
        self._incumbent, self._penalty, self._rng = incumbent, penalty, rng
        self._effort, self._bound, self._is_closed = Effort(), 0.0, False
        self._reason: str | None = None

    def iterates(self) -> Iterates:
        incumbent, effort, early_gap, has_judged = self._incumbent, self._effort, None, False
        while wants_start(incumbent) and improve_locally(incumbent, self._penalty, self._rng):
            yield self._progress(0.0)
        try:
            for of_open_nodes in search(incumbent, effort):
                yield self._progress(of_open_nodes)
                if self._is_closed:
                    return "converged"
                if early_gap is None and effort.work > _WORK_BEFORE_HEURISTIC:
                    yield from self._ask(Auto(effort=_QUICK_EFFORT), of_open_nodes)
                    early_gap = incumbent.objective - self._bound
                elif early_gap and not has_judged and effort.work > _WORK_BEFORE_WARNING:
                    has_judged = True
                    if incumbent.objective - self._bound > 0.75 * early_gap:
                        self._reason = _WEAK_BOUND
                        warnings.warn(
                            f"exact may not finish: {_WEAK_BOUND}", ConvergenceWarning, stacklevel=1
                        )
            self._reason = "some supports were too large to search, or too ill-conditioned to fit"
            yield self._progress(math.inf)
        except NoBound as obstacle:
            self._reason = str(obstacle)
            yield from self._ask(Auto(), incumbent.lam)
        return "converged" if self._is_closed else "stalled"

    def _ask(self, heuristic: Solver, of_open_nodes: float) -> Iterator[Iterate]:
        incumbent = self._incumbent
        yield self._progress(of_open_nodes)
        for found in heuristic.iterate(incumbent.loss, self._penalty, incumbent.x.copy(), self._rng):
            if incumbent.loss.value(found.x) + self._penalty.value(found.x) < incumbent.objective:
                incumbent.offer(found.x.nonzero()[0], found.x)
            yield self._progress(of_open_nodes)

    def _progress(self, of_open_nodes: float) -> Iterate:
        bound, self._is_closed = self._incumbent.lower_bound(of_open_nodes)
        self._bound = bound if self._is_closed else max(bound, self._bound)
        info = {LOWER_BOUND: self._bound, "nodes": self._effort.nodes}
        reason = {REASON: None if self._is_closed else self._reason}
        return Iterate(self._incumbent.x, info | reason, "converged" if self._is_closed else None)


def _tiny_problem() -> Incumbent:
    return Incumbent(LeastSquares(np.eye(3), np.arange(3.0), ridge=1.0), lam=0.0, most=2, gap=1e-6)


@cache
def _compile_perspective() -> None:
    incumbent = _tiny_problem()
    list(search_tree(PerspectiveBound(incumbent), incumbent, Effort()))


@cache
def _compile_residual() -> None:
    list(search_residual(_tiny_problem(), Effort()))
