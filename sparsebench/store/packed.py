"""A store that is compressed to be committed. It reads as any other does."""

import atexit
import lzma
import shutil
import tempfile
from functools import cache
from pathlib import Path

SUFFIX = ".xz"


def on_disk(path: Path) -> Path | None:
    """The store's file, or else its compressed one; None if there is neither."""
    return next((each for each in (path, path.with_name(path.name + SUFFIX)) if each.is_file()), None)


def readable(path: Path) -> Path:
    """``path``, or a temporary copy where only the compressed file is there. Raises ``lzma.LZMAError``."""
    if (found := on_disk(path)) in (None, path):
        return path
    assert found is not None
    status = found.stat()
    return _unpacked(found.resolve(), status.st_mtime_ns, status.st_size)


@cache
def _unpacked(packed: Path, *version: int) -> Path:
    content = lzma.decompress(packed.read_bytes())
    folder = tempfile.mkdtemp(prefix="sparsebench-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    (copy := Path(folder, packed.stem)).write_bytes(content)
    return copy
