"""Solvers by name."""

from collections.abc import Callable, Mapping
from typing import Any

from sparsebench._errors import InputError
from sparsebench._registry import Registry
from sparsebench.solvers.base import Solver
from sparsebench.solvers.function import FunctionSolver

ALIASES = {"iruclq": "irls_lq", "irlslq": "irls_lq", "tfpc": "iht"}
"""Where papers give one method several names."""

SOLVERS = Registry("solver", Solver, "solvers/*/*.py", "sparsebench.solvers", ALIASES)

SolverLike = str | Solver | type[Solver] | Callable[..., Any]


def make_solver(solver: SolverLike, options: Mapping[str, Any]) -> Solver:
    """A solver from its name, its class or a plain function, with ``options`` checked."""
    found = SOLVERS.load(solver) if isinstance(solver, str) else solver
    if isinstance(found, Solver):
        return found.parse({**dict(found), **options}) if options else found
    if isinstance(found, type) and issubclass(found, Solver):
        return found.parse(options)
    if not callable(found):
        raise InputError(f"a solver is a name, a function or a Solver, not {found!r}")
    return FunctionSolver.of(found, options)
