"""Somewhere for numba to keep compiled code when the installation and the home folder are read-only."""

import atexit
import os
import shutil
import tempfile

import numba


def ensure_cache() -> None:
    try:
        numba.njit(cache=True)(_nothing)  # looks for a folder, and compiles nothing
    except RuntimeError:
        # A new one: compiled code from a folder that another user could have prepared must not be run.
        numba.config.CACHE_DIR = os.environ["NUMBA_CACHE_DIR"] = tempfile.mkdtemp(prefix="sparsebench-")  # type: ignore[attr-defined]
        atexit.register(shutil.rmtree, os.environ["NUMBA_CACHE_DIR"], ignore_errors=True)


def _nothing() -> None:
    pass
