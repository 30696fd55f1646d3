"""Solvers by name."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from sparsebench._core.errors import InputError
from sparsebench._core.options import OptionError
from sparsebench._core.registry import Registry
from sparsebench.solvers.base import Solver
from sparsebench.solvers.continuation import Continuation
from sparsebench.solvers.function import FunctionSolver
from sparsebench.solvers.time_limit import TimeLimited

ALIASES = {"iruclq": "irls_lq", "irlslq": "irls_lq", "tfpc": "iht"}
"""Where papers give one method several names."""

SOLVERS = Registry("solver", Solver, "solvers/*/*.py", "sparsebench.solvers", ALIASES)

SolverLike = str | Solver | type[Solver] | Callable[..., Any]


def make_solver(solver: SolverLike, options: Mapping[str, Any]) -> Solver:
    """A solver from its name, its class or a plain function, with ``options`` checked."""
    found = SOLVERS.load(solver) if isinstance(solver, str) else solver
    continued, limit, options = False, None, dict(options)
    if isinstance(found, TimeLimited):
        limit, found = found.time_limit, found.solver
    if isinstance(found, Continuation):
        continued, found = True, found.solver
    if "continuation" in options and not _has_option(found, "continuation"):
        continued = options.pop("continuation")
        if not isinstance(continued, bool | np.bool_):
            raise OptionError(("continuation",), f"must be true or false, not {continued!r:.60}")
    if not _has_option(found, "time_limit"):
        limit = options.pop("time_limit", limit)
    built = _build(found, options)
    built = Continuation(solver=built) if continued else built
    if limit is None:
        return built
    return TimeLimited.parse({"solver": built, "time_limit": limit, "max_iterations": built.max_iterations})


def _build(found: Any, options: dict[str, Any]) -> Solver:
    if isinstance(found, Solver):
        return found.parse({**dict(found), **options}) if options else found
    if isinstance(found, type) and issubclass(found, Solver):
        return found.parse(options)
    if not callable(found):
        raise InputError(f"a solver is a name, a function or a Solver, not {found!r}")
    return FunctionSolver.of(found, options)


def _has_option(found: Any, name: str) -> bool:
    """A user's solver that takes an option keeps it, though ours has the same name."""
    kind = found if isinstance(found, type) else type(found)
    if issubclass(kind, Solver):
        return name in kind.model_fields
    parameters = inspect.signature(found).parameters.values() if callable(found) else ()
    return any(each.name == name or each.kind is each.VAR_KEYWORD for each in parameters)
