"""The contract that every solver in sparsebench keeps, to be run on yours.

from sparsebench.testing import check_solver

def test_contract():
    check_solver(solve, steps=50)
"""

import inspect
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator

from sparsebench import losses as _losses
from sparsebench._core.errors import ConvergenceWarning, InputError, unknown_name
from sparsebench.linalg import Vector
from sparsebench.linalg.operators import Matrix
from sparsebench.linalg.vectors import row_lengths
from sparsebench.losses import LeastSquares, Loss, Poisson, Quantile
from sparsebench.penalties import L1, Bounded, Cardinality, Grouped, Penalty
from sparsebench.penalties.base import PENALTIES
from sparsebench.solvers import Result, Solver, solve
from sparsebench.solvers.base import STRUCTURES
from sparsebench.solvers.continuation import Continuation
from sparsebench.solvers.driver import objective_at
from sparsebench.solvers.function import FunctionSolver
from sparsebench.solvers.registry import SolverLike, make_solver
from sparsebench.solvers.wrapper import Wrapper
from sparsebench.tuning.path import default_grid, with_value

__all__ = ["Check", "check_solver", "solver_checks"]

_ROWS, _COLUMNS = 60, 16
_PLANTED = {1: 1.5, 6: -1.0, 11: 1.2}
_SAMPLE_PARAMETERS = {"s": len(_PLANTED), "lam": 1.0, "q": 0.5, "p": 0.5}
_WRAPPED: dict[str, Callable[[Penalty], Penalty]] = {
    "groups": partial(Grouped, groups=2),
    "signs": partial(Bounded, lower=0),
    "bounds": partial(Bounded, lower=-0.9, upper=1.3),
}


@dataclass(frozen=True)
class Check:
    """One clause, for one loss and penalty. Calling it raises ``AssertionError`` on a breach."""

    name: str
    _run: Callable[[], None]

    def __call__(self) -> None:
        self._run()

    def __str__(self) -> str:
        return self.name


def solver_checks(
    solver: SolverLike,
    *,
    losses: Sequence[type[Loss]] | None = None,
    penalties: Sequence[type[Penalty]] | None = None,
    structures: Sequence[str] | None = None,
    **options: Any,
) -> list[Check]:
    """The checks for a solver's name, a ``Solver`` or a function, as for ``pytest.mark.parametrize``.

    A ``Solver`` is tried on each loss, penalty and structure that it declares. A function is tried on
    ``LeastSquares`` and ``Cardinality``, unless ``losses``, ``penalties`` and ``structures`` say otherwise.
    The structures are "groups", "channels", "complex", "signs" and "bounds".
    """
    method = make_solver(solver, options)
    plain = isinstance(_unwrapped(method), FunctionSolver)
    losses = losses or ([LeastSquares] if plain else _all_losses())
    penalties = penalties or (
        [L1 if isinstance(method, Continuation) else Cardinality] if plain else _all_penalties()
    )
    cases = list(_cases(method, losses, penalties))
    for structure in (() if plain else method.structures) if structures is None else structures:
        if structure not in STRUCTURES:
            raise InputError(unknown_name("structure", structure, STRUCTURES))
        cases += islice(_cases(method, losses, penalties, structure), 1)
    if not cases:
        raise InputError(f"{method.name} takes none of these losses and penalties")
    # A function reads loss.A itself, and so need not take every kind of matrix.
    clauses = [*_CLAUSES, *([] if plain else [_treats_all_matrices_alike])]
    return [
        Check(f"{case.name}-{clause.__name__.lstrip('_')}", partial(clause, case))
        for index, case in enumerate(cases)
        for clause in (
            clauses
            if case.structure or all(case.loss is not other.loss for other in cases[:index])
            else clauses[:1]
        )
    ]


def check_solver(solver: SolverLike, **keywords: Any) -> None:
    """Run all of ``solver_checks``, and raise one ``AssertionError`` that lists every breach."""
    breaches = []
    for check in solver_checks(solver, **keywords):
        try:
            check()
        except Exception as error:
            breaches.append(f"{check}: {type(error).__name__}: {error}")
    if breaches:
        raise AssertionError("\n".join(breaches))


@dataclass(frozen=True)
class _Case:
    solver: Solver
    loss: type[Loss]
    template: Penalty
    structure: str = ""

    @property
    def name(self) -> str:
        return "-".join(
            filter(None, [self.loss.__name__, type(self.template.unwrapped).__name__, self.structure])
        )

    def data(self) -> tuple[Matrix, Vector]:
        """A small, tall problem with a planted signal and no noise."""
        matrix = np.random.default_rng(0).standard_normal((_ROWS, _COLUMNS))
        matrix /= 1.0 if self.loss.phaseless else np.linalg.norm(matrix, axis=0)
        planted = np.array(list(_PLANTED.values()))
        if self.structure == "complex":
            matrix = matrix * np.exp(1j * np.arange(matrix.size).reshape(matrix.shape) ** 2)
            planted = planted * np.exp(1j * np.arange(planted.size))
        elif self.structure == "channels":
            planted = np.column_stack([planted, planted[::-1]])
        clean = matrix[:, list(_PLANTED)] @ (np.abs(planted) if self.structure == "signs" else planted)
        if self.loss.two_class:
            return matrix, np.sign(clean) * np.where(np.arange(_ROWS) % 9, 1, -1)  # not separable
        if self.loss is Poisson:
            return matrix, np.exp(3 * clean)
        return matrix, clean**2 if self.loss.phaseless else clean

    def make(self, matrix: Any, b: Vector) -> Loss:
        return Quantile(matrix, b, 0.3) if self.loss is Quantile else self.loss(matrix, b)

    def penalty(self) -> Penalty:
        if self.template.limits_size:
            return self.template
        grid = default_grid(self.make(*self.data()), self.template)
        return with_value(self.template, grid[len(grid) // 2] if len(grid) > 1 else 0.01)

    def solve(self, matrix: Any, b: Vector, penalty: Penalty | None = None) -> Result:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ConvergenceWarning)
            result = solve(self.make(matrix, b), penalty or self.penalty(), self.solver, seed=1)
        _expect(result.status != "diverged", "an iterate held NaN or infinity")
        _expect(np.isfinite(result.objective), "the objective is not finite: x breaks the constraint")
        return result


def _unwrapped(solver: Solver) -> Solver:
    return _unwrapped(solver.solver) if isinstance(solver, Wrapper) else solver


def _all_losses() -> list[type[Loss]]:
    return [kind for name in _losses.__all__ if not inspect.isabstract(kind := getattr(_losses, name))]


def _all_penalties() -> list[type[Penalty]]:
    return [PENALTIES.load(name) for name in PENALTIES.names() if PENALTIES.is_built_in(name)]


def _cases(
    solver: Solver, losses: Sequence[type[Loss]], penalties: Sequence[type[Penalty]], structure: str = ""
) -> Iterator[_Case]:
    """Each penalty with the first loss that goes with it, and each other loss with the first penalty."""
    met: set[type] = set()
    if structure:  # Only one case is used, and it should be a usual one.
        penalties = sorted(penalties, key=lambda kind: kind not in (Cardinality, L1))
        losses = [loss for loss in losses if structure in _WRAPPED or loss.supports_arrays]
    for loss in sorted(losses, key=lambda kind: kind is not LeastSquares):
        for kind in penalties:
            samples = map(_WRAPPED.get(structure, lambda each: each), _samples(kind))
            template = next((each for each in samples if solver.takes(loss, each)), None)
            if template is not None and not {loss, kind} <= met:
                met |= {loss, kind}
                yield _Case(solver, loss, template, structure)


def _samples(kind: type[Penalty]) -> Iterator[Penalty]:
    parameters = inspect.signature(kind).parameters
    required = {
        name: _SAMPLE_PARAMETERS.get(name, 1.0) for name, p in parameters.items() if p.default is p.empty
    }
    yield kind(**required)
    if "q" in required:
        yield kind(**{**required, "q": 0})


def _expect(holds: Any, breach: str) -> None:
    if not holds:
        raise AssertionError(breach)


def _beats_zero(case: _Case) -> None:
    matrix, b = case.data()
    result, loss = case.solve(matrix, b), case.make(matrix, b)
    idle = objective_at(loss, case.penalty(), loss.x_zeros())
    # Zero is stationary for the quartic loss and for steep concave penalties; a local method may stay there.
    may_stay = case.loss.phaseless or not (case.template.limits_size or case.template.convex)
    stuck = may_stay and case.loss is not LeastSquares and not result.x.any()
    _expect(result.objective < idle or stuck, f"the objective is {result.objective:g}; x = 0 gives {idle:g}")


def _finds_an_easy_support(case: _Case) -> None:
    if case.loss is LeastSquares:
        found = set(np.argsort(-row_lengths(case.solve(*case.data()).x))[: len(_PLANTED)].tolist())
        _expect(found == set(_PLANTED), f"the largest entries are {sorted(found)}, not {list(_PLANTED)}")


def _repeats_itself_and_leaves_its_inputs(case: _Case) -> None:
    matrix, b = case.data()
    first = case.solve(matrix, b)
    _expect(all(map(np.array_equal, (matrix, b), case.data())), "A or b was changed")
    matrix.flags.writeable = b.flags.writeable = False
    _expect(np.array_equal(case.solve(matrix, b).x, first.x), "the same seed gave another x")


def _survives_degenerate_data(case: _Case) -> None:
    matrix, b = case.data()
    if not case.loss.two_class:
        case.solve(matrix, np.zeros_like(b))
    if case.template.limits_size:
        case.solve(matrix, b, with_value(case.template, 0))
        case.solve(matrix[:8], b[:8], with_value(case.template, 5 if case.structure == "groups" else 10))
    matrix[:, 0], matrix[:, 2], matrix[:, 3] = 0.0, matrix[:, 1], matrix[0, 3]
    case.solve(matrix, b)


def _treats_all_matrices_alike(case: _Case) -> None:
    matrix, b = case.data()
    dense = case.solve(matrix, b).objective
    slack = 1e-3 * (loss := case.make(matrix, b)).value(loss.x_zeros())
    for convert in (np.asfortranarray, sparse.csr_array, aslinearoperator):
        try:
            other = case.solve(convert(matrix), b).objective
        except InputError:
            if convert is np.asfortranarray:
                raise
            continue  # a clear refusal keeps the contract
        _expect(abs(other - dense) <= slack, f"{convert.__name__}(A) gives {other:g}, and A gives {dense:g}")


_CLAUSES = (
    _beats_zero,
    _finds_an_easy_support,
    _repeats_itself_and_leaves_its_inputs,
    _survives_degenerate_data,
)
