"""Where numba keeps compiled kernels, and for how long.

numba copies the kernels and constants that a function uses into it, but watches only the function's own file.
It names the cache after the function, so a checksum in that name renews the cache.
"""

import ast
import atexit
import os
import shutil
import sys
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from importlib.util import resolve_name
from pathlib import Path

import numba


@cache
def checksum(module: str) -> str:
    """Return a checksum of the module, and of all in its package that it imports, directly or not."""
    found, waiting = {module}, [module]
    while waiting:
        new = _imports(waiting.pop()) - found
        found |= new
        waiting += new
    return f"{zlib.crc32(b''.join(map(_source, sorted(found)))):08x}"


@cache
def _source(module: str) -> bytes:
    """Read once, since this process goes on running that version."""
    file = getattr(sys.modules[module], "__file__", None)
    return Path(file).read_bytes() if file else b""


@cache
def _imports(module: str) -> set[str]:
    """Imports at the top level are all that count, since a kernel sees only global names."""

    def names() -> Iterator[str]:
        for statement in ast.parse(_source(module)).body:
            if isinstance(statement, ast.Import):
                yield from (each.name for each in statement.names)
            elif isinstance(statement, ast.ImportFrom):
                relative = "." * statement.level + (statement.module or "")
                yield (parent := resolve_name(relative, sys.modules[module].__package__))
                yield from (f"{parent}.{each.name}" for each in statement.names)

    package = module.partition(".")[0]
    return {name for name in names() if name.partition(".")[0] == package and name in sys.modules}


def remove_outdated(folder: Path, module: str) -> None:
    """Delete what the cache holds of the module's earlier versions, which numba would keep for ever."""
    for file in folder.glob(f"{module.rpartition('.')[2]}.*.nb[ic]"):
        if f"_{checksum(module)}-" not in file.name:
            with suppress(OSError):
                file.unlink()


def ensure_folder() -> None:
    """Give numba a temporary folder if both the installation and the home folder are read-only."""
    try:
        numba.njit(cache=True)(ensure_folder)  # This looks for a writable folder, and compiles nothing.
    except RuntimeError:
        # The folder is new, since code from one that another user could have prepared must not be run.
        numba.config.CACHE_DIR = os.environ["NUMBA_CACHE_DIR"] = tempfile.mkdtemp(prefix="sparsebench-")  # type: ignore[attr-defined]
        atexit.register(shutil.rmtree, os.environ["NUMBA_CACHE_DIR"], ignore_errors=True)
