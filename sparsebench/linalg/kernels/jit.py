"""numba's ``njit``, with a folder for its cache even if the installation and home are read-only.

Every kernel imports ``njit`` from here, so that the folder exists before the kernel is compiled.
"""

import atexit
import os
import shutil
import tempfile

import numba
from numba import njit

__all__ = ["njit"]


def _ensure_cache() -> None:
    try:
        njit(cache=True)(_ensure_cache)  # This looks for a writable folder, and compiles nothing.
    except RuntimeError:
        # The folder is new, since code from one that another user could have prepared must not be run.
        numba.config.CACHE_DIR = os.environ["NUMBA_CACHE_DIR"] = tempfile.mkdtemp(prefix="sparsebench-")  # type: ignore[attr-defined]
        atexit.register(shutil.rmtree, os.environ["NUMBA_CACHE_DIR"], ignore_errors=True)


_ensure_cache()
