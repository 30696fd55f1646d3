"""numba's ``njit``, with a cache that is always there and never out of date. Every kernel uses it."""

import gc
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numba
from numba.core import event

from sparsebench._core.compiling import COMPILATION
from sparsebench.linalg.kernels import cache
from sparsebench.linalg.kernels.pipeline import InnerCompiler, KernelCompiler

Function = Callable[..., Any]

_CACHED: set[Function] = set()


def njit(*signatures: Any, inner: bool = False, **options: Any) -> Callable[[Function], Any]:
    """Compile a function as ``numba.njit`` does, and again if its file or one that this imports changes.

    Only other kernels can call an ``inner`` one. It compiles quicker, and is cached as part of its callers.
    """
    if inner:
        options |= {"pipeline_class": InnerCompiler, "no_cpython_wrapper": True, "cache": False}
    return lambda function: _compile(_prepared(function, options), signatures, options)


def _prepared(function: Function, options: dict[str, Any]) -> Function:
    function.__qualname__ += f"_{cache.checksum(function.__module__)}"
    if options.get("cache"):
        _CACHED.add(function)
    return function


def _compile(function: Function, signatures: Sequence[Any], options: dict[str, Any]) -> Any:
    defaults: dict[str, Any] = {"pipeline_class": KernelCompiler, "no_cfunc_wrapper": True}
    return numba.njit(*signatures, **defaults | options)(function)


class OnDemand:
    """A kernel that few solves need, so it is compiled by ``warm_up`` and not when it is imported."""

    def __init__(self, signature: str, options: dict[str, Any], function: Function) -> None:
        self._compile = partial(_compile, _prepared(function, options), [signature], options)

    @cached_property
    def _compiled(self) -> Any:
        return self._compile()

    def warm_up(self) -> None:
        _ = self._compiled

    def __call__(self, *arguments: Any) -> Any:
        return self._compiled(*arguments)


def njit_on_demand(signature: str, **options: Any) -> Callable[[Function], OnDemand]:
    return partial(OnDemand, signature, options)


class _CacheMisses(event.Listener):
    """numba calls this before and after it compiles a function, and not when it loads one from the cache."""

    def __init__(self) -> None:
        self._was_collecting: list[bool] = []

    def on_start(self, compiling: Any) -> None:
        if (kernel := compiling.data["dispatcher"]).py_func in _CACHED:
            COMPILATION.record(begins=True)
            cache.remove_outdated(Path(kernel.stats.cache_path), kernel.py_func.__module__)
            self._was_collecting.append(gc.isenabled())
            gc.disable()  # Collecting takes a tenth of the time, and frees little.

    def on_end(self, compiling: Any) -> None:
        if compiling.data["dispatcher"].py_func in _CACHED:
            if self._was_collecting.pop():
                gc.enable()
            COMPILATION.record(begins=False)


cache.ensure_folder()
event.register("numba:compile", _CacheMisses())
