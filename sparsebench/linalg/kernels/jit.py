"""numba's ``njit``, with a cache that is always there and never out of date. Every kernel uses it."""

import atexit
import os
import shutil
import tempfile
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba

_SHARED_KERNELS = zlib.crc32(b"".join(map(Path.read_bytes, sorted(Path(__file__).parent.glob("*.py")))))


def njit(*signatures: Any, **options: Any) -> Callable[[Callable[..., Any]], Any]:
    """Compile a function as ``numba.njit`` does, and again whenever a file of this folder changes.

    numba compiles the kernels that a function calls into it, but watches only the function's own file. It
    names the cache after the function, so a checksum of the shared kernels in that name renews the cache.
    """

    def compile_function(function: Callable[..., Any]) -> Any:
        function.__qualname__ += f"_{_SHARED_KERNELS:08x}"
        return numba.njit(*signatures, **options)(function)

    return compile_function


def _ensure_cache() -> None:
    """Give numba a temporary folder if both the installation and the home folder are read-only."""
    try:
        numba.njit(cache=True)(_ensure_cache)  # This looks for a writable folder, and compiles nothing.
    except RuntimeError:
        # The folder is new, since code from one that another user could have prepared must not be run.
        numba.config.CACHE_DIR = os.environ["NUMBA_CACHE_DIR"] = tempfile.mkdtemp(prefix="sparsebench-")  # type: ignore[attr-defined]
        atexit.register(shutil.rmtree, os.environ["NUMBA_CACHE_DIR"], ignore_errors=True)


_ensure_cache()
