"""A benchmark harness and solver library for ``minimise loss(x) + penalty(x)``."""

from __future__ import annotations

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

from sparsebench._core.errors import ConvergenceWarning, InputError
from sparsebench._core.moved import FormerModules

if TYPE_CHECKING:
    from sparsebench.api import Results, load, run
    from sparsebench.solvers import Result, solve

__version__ = "0.2.0"
__all__ = ["ConvergenceWarning", "InputError", "Result", "Results", "__version__", "load", "run", "solve"]

_HOMES = {"Result": "solvers", "solve": "solvers", "Results": "api", "load": "api", "run": "api"}

sys.meta_path.append(FormerModules())


def __getattr__(name: str) -> Any:
    # Deferred, so that the command line answers --help without loading NumPy.
    if name in _HOMES:
        return getattr(import_module(f"sparsebench.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'sparsebench' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
