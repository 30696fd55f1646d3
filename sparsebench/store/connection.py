"""Opens a store's SQLite file, and turns SQLite's errors into messages that name the cause."""

import atexit
import filecmp
import json
import lzma
import shutil
import sqlite3
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from functools import cache
from pathlib import Path

from sparsebench._core.errors import InputError, command
from sparsebench.store.formats import FORMAT, migrate
from sparsebench.store.locks import has_marker, locks_work

FILE_NAME = "results.sqlite"
COMPRESSED_NAME = f"{FILE_NAME}.xz"
"""A published store, such as the reference run's, is compressed. It is read like a plain one."""
JOURNAL = f"{FILE_NAME}-journal"

_COPY_ATTEMPTS = 40
_DISK_FULL = "cannot write, the disk may be full ({}). Stored rows are safe: free space and run again"
_CAUSES = {
    ("FULL", "IOERR"): _DISK_FULL,
    ("BUSY", "LOCKED"): "another program keeps it locked ({})",
    ("CANTOPEN", "READONLY", "PERM"): "no permission to use it, or its folder ({})",
    ("NOMEM",): "not enough memory to use it ({})",
}
"""The messages for SQLite's error codes. Any other code means that the file is damaged."""


class StoreError(InputError):
    """The store cannot be read or written. What it already holds is intact."""


class EmptyStoreError(StoreError):
    """The store is empty, because its run stopped before it saved a plan."""

    def __init__(self, path: Path) -> None:
        super().__init__(f"{path} is empty: its run stopped before it began; run it again")


class DamagedStoreError(StoreError):
    """The file is corrupt, or is not a store."""

    def __init__(self, path: Path, cause: object) -> None:
        super().__init__(
            f"{store_file(path.parent) or path}: not a usable results store ({cause!s:.100}). Restore it "
            f"from a copy, or use `{command('run', 'CONFIG', force=True)}`, which keeps this file under "
            "another name and starts anew"
        )


def store_file(folder: Path) -> Path | None:
    """Return the results file in ``folder``, plain or compressed, or None if there is none."""
    return next((folder / name for name in (FILE_NAME, COMPRESSED_NAME) if (folder / name).is_file()), None)


def plain_file(folder: Path) -> Path:
    """Return the results file in ``folder``, or a temporary uncompressed copy. May raise ``LZMAError``."""
    if (packed := folder / COMPRESSED_NAME) != store_file(folder):
        return folder / FILE_NAME
    status = packed.stat()
    return _decompressed_copy(packed.resolve(), status.st_mtime_ns, status.st_size)


@cache
def _decompressed_copy(packed: Path, *version: int) -> Path:
    """Decompress the file once per process. ``version`` only makes the cache miss when the file changes."""
    folder = tempfile.mkdtemp(prefix="sparsebench-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    (copy := Path(folder, FILE_NAME)).write_bytes(lzma.decompress(packed.read_bytes()))
    return copy


@contextmanager
def connect(path: Path, *, write: bool) -> Iterator[sqlite3.Connection]:
    """Open the file. With ``write``, create or migrate it; the caller must hold the folder's write lock."""
    try:
        with ExitStack() as stack:
            if (file := plain_file(path.parent)) != path and write:
                file = shutil.copyfile(file, path)
            uri = _uri(file, write, stack)
            connection = stack.enter_context(
                closing(sqlite3.connect(uri, uri=True, timeout=60, check_same_thread=False))
            )
            _check_and_migrate(connection, path, write)
            yield connection
    except sqlite3.Error as error:
        name = getattr(error, "sqlite_errorname", "").removeprefix("SQLITE_")
        for names, cause in _CAUSES.items():
            if name.startswith(names):
                raise StoreError(f"{path}: {cause.format(error)}") from None
        raise DamagedStoreError(path, error) from None
    except (json.JSONDecodeError, lzma.LZMAError) as error:
        raise DamagedStoreError(path, error) from None


def _uri(path: Path, write: bool, stack: ExitStack) -> str:
    """Return the URI under which SQLite can safely open the file, whether or not file locks work."""
    if write and not path.exists():
        with suppress(OSError):  # SQLite reports the cause when it opens the file.
            path.touch()
    if locks_work(path):
        # Readers too open it for writing where they may: a killed run leaves a journal to roll back.
        return f"{path.resolve().as_uri()}?mode={'rwc' if write else 'rw'}"
    if write:
        return f"{path.resolve().as_uri()}?mode=rwc&nolock=1"
    if not has_marker(path.parent) and not path.with_name(JOURNAL).exists():
        return f"{path.resolve().as_uri()}?mode=ro&nolock=1"
    # Without locks, a reader would take a live run's journal for a dead one's, and undo its work.
    copy = _consistent_copy(path, Path(stack.enter_context(tempfile.TemporaryDirectory())))
    return f"{copy.as_uri()}?mode=rw&nolock=1"


def _consistent_copy(path: Path, folder: Path) -> Path:
    """Copy the file and its journal into ``folder``, retrying until no write falls within the copying."""
    for _ in range(_COPY_ATTEMPTS):
        (folder / JOURNAL).unlink(missing_ok=True)
        copy = shutil.copyfile(path, folder / FILE_NAME)
        with suppress(FileNotFoundError):
            shutil.copyfile(path.with_name(JOURNAL), folder / JOURNAL)
        filecmp.clear_cache()
        if filecmp.cmp(path, copy, shallow=False):
            return copy
        time.sleep(0.03)
    raise StoreError(
        f"{path}: a run keeps writing to it, and this file system has no locks; wait for that run"
    )


def _check_and_migrate(connection: sqlite3.Connection, path: Path, write: bool) -> None:
    found = connection.execute("PRAGMA user_version").fetchone()[0]
    if found > FORMAT:
        raise StoreError(f"{path} has format {found}, but this sparsebench reads up to {FORMAT}; upgrade it")
    if found == 0 and connection.execute("SELECT 1 FROM sqlite_master").fetchone():
        raise StoreError(f"{path} is a database that sparsebench did not write")
    if found == 0 and not write:
        raise EmptyStoreError(path)
    if found < FORMAT:
        migrate(connection, found, persist=write)
