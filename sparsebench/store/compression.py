"""Lets a compressed store, as a reference copy has, be read like a plain one."""

import atexit
import lzma
import shutil
import tempfile
from functools import cache
from pathlib import Path

SUFFIX = ".xz"


def existing_file(path: Path) -> Path | None:
    """Return ``path`` if it exists, or else its compressed version, or None if neither does."""
    return next((each for each in (path, path.with_name(path.name + SUFFIX)) if each.is_file()), None)


def decompressed(path: Path) -> Path:
    """Return ``path``, or a temporary copy if only its compressed version exists. May raise ``LZMAError``."""
    found = existing_file(path)
    if found is None or found == path:
        return path
    status = found.stat()
    return _temporary_copy(found.resolve(), status.st_mtime_ns, status.st_size)


@cache
def _temporary_copy(packed: Path, *version: int) -> Path:
    """Decompress the file once per process. ``version`` only makes the cache miss when the file changes."""
    content = lzma.decompress(packed.read_bytes())
    folder = tempfile.mkdtemp(prefix="sparsebench-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    (copy := Path(folder, packed.stem)).write_bytes(content)
    return copy
