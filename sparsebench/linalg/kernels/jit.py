"""numba's ``njit``, with a cache that is always there and never out of date. Every kernel uses it."""

import atexit
import gc
import logging
import os
import shutil
import tempfile
import time
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache, cached_property, partial
from pathlib import Path
from typing import Any

import numba
from numba.core import event

from sparsebench.linalg.kernels.inner import InnerCompiler

_SHARED_KERNELS = zlib.crc32(b"".join(map(Path.read_bytes, sorted(Path(__file__).parent.glob("*.py")))))
_TEMPORARY_PREFIX = "sparsebench-kernels-"
_QUIET_SECONDS = 10.0
"""A process does not say that it compiles if another one, such as a fellow worker, did so this recently."""


def njit(*signatures: Any, inner: bool = False, **options: Any) -> Callable[[Callable[..., Any]], Any]:
    """Compile a function as ``numba.njit`` does, and again whenever a file of this folder changes.

    numba compiles the kernels that a function calls into it, but watches only the function's own file. It
    names the cache after the function, so a checksum of the shared kernels in that name renews the cache.

    Only other kernels can call an ``inner`` one. It compiles quicker, and is cached as part of its callers.
    """
    options["no_cfunc_wrapper"] = True
    if inner:
        options |= {"pipeline_class": InnerCompiler, "no_cpython_wrapper": True, "cache": False}

    def compile_function(function: Callable[..., Any]) -> Any:
        function.__qualname__ += f"_{_checksum(function.__code__.co_filename)}"
        with event.install_listener("numba:compile", _CacheMiss(function)):
            return numba.njit(*signatures, **options)(function)

    return compile_function


class OnDemand:
    """A kernel that few solves need, so it is compiled by ``warm_up`` and not when it is imported."""

    def __init__(self, signature: str, options: dict[str, Any], function: Callable[..., Any]) -> None:
        self._compile = partial(njit(signature, **options), function)

    @cached_property
    def _compiled(self) -> Any:
        return self._compile()

    def warm_up(self) -> None:
        _ = self._compiled

    def __call__(self, *arguments: Any) -> Any:
        return self._compiled(*arguments)


def njit_on_demand(signature: str, **options: Any) -> Callable[[Callable[..., Any]], OnDemand]:
    return partial(OnDemand, signature, options)


@cache
def _checksum(source: str) -> str:
    return f"{zlib.crc32(Path(source).read_bytes(), _SHARED_KERNELS):08x}"


class _CacheMiss(event.Listener):
    """numba calls this before and after it compiles the function, and not when it loads it from the cache."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function, self._was_collecting = function, False

    def on_start(self, compiling: Any) -> None:
        if (kernel := compiling.data["dispatcher"]).py_func is self._function:
            _announce()
            _mark_compiling()
            if kernel.stats.cache_path:
                _remove_outdated(Path(kernel.stats.cache_path), self._function.__code__.co_filename)
            self._was_collecting = gc.isenabled()
            gc.disable()  # Collecting takes a tenth of the time, and frees little.

    def on_end(self, compiling: Any) -> None:
        if compiling.data["dispatcher"].py_func is self._function:
            _mark_compiling()
            if self._was_collecting:
                gc.enable()


@cache
def _announce() -> None:
    """Log a warning, which Python prints on standard error unless the program has set up logging."""
    with suppress(OSError):
        if abs(time.time() - _MARKER.stat().st_mtime) < _QUIET_SECONDS:
            return
    _mark_compiling()
    is_kept = not _MARKER.parent.parent.name.startswith(_TEMPORARY_PREFIX)
    later = "later calls skip this" if is_kept else "set NUMBA_CACHE_DIR to a writable folder to keep it"
    logging.getLogger("sparsebench").warning("Compiling numerical code, which takes some seconds; %s.", later)


def _mark_compiling() -> None:
    with suppress(OSError):
        _MARKER.touch()


def _remove_outdated(folder: Path, source: str) -> None:
    """Delete what the cache holds of earlier versions of a source file, which numba would keep for ever."""
    for file in folder.glob(f"{Path(source).stem}.*.nb[ic]"):
        if f"_{_checksum(source)}-" not in file.name:
            with suppress(OSError):
                file.unlink()


def _cache_folder() -> Path:
    """Return where numba caches this folder's kernels: a temporary place, if it can write nowhere else."""
    try:
        probe = numba.njit(cache=True)(_cache_folder)  # This looks for a folder, and compiles nothing.
    except RuntimeError:
        # The folder is new, since code from one that another user could have prepared must not be run.
        temporary = tempfile.mkdtemp(prefix=_TEMPORARY_PREFIX)
        numba.config.CACHE_DIR = os.environ["NUMBA_CACHE_DIR"] = temporary  # type: ignore[attr-defined]
        atexit.register(shutil.rmtree, temporary, ignore_errors=True)
        probe = numba.njit(cache=True)(_cache_folder)
    return Path(probe.stats.cache_path) if hasattr(probe, "stats") else Path()  # NUMBA_DISABLE_JIT has none.


_MARKER = _cache_folder() / "last-compiled"
