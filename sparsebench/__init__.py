"""A benchmark harness and solver library for ``minimise loss(x) + penalty(x)``."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from sparsebench._errors import ConvergenceWarning, InputError

if TYPE_CHECKING:
    from sparsebench.solvers import Result, solve

__version__ = "0.1.0"
__all__ = ["ConvergenceWarning", "InputError", "Result", "__version__", "solve"]


def __getattr__(name: str) -> Any:
    # Deferred, so that the command line answers --help without loading NumPy.
    if name in ("Result", "solve"):
        return getattr(import_module("sparsebench.solvers"), name)
    raise AttributeError(f"module 'sparsebench' has no attribute {name!r}")
