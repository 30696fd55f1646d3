"""Opening a store's SQLite file, and saying what is wrong when that fails."""

import filecmp
import json
import lzma
import shutil
import sqlite3
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

from sparsebench._core.errors import InputError, command
from sparsebench.store.formats import FORMAT, migrate
from sparsebench.store.locks import is_marked, locks_work
from sparsebench.store.packed import on_disk, readable

FILE_NAME = "results.sqlite"
JOURNAL = f"{FILE_NAME}-journal"

_COPY_ATTEMPTS = 40
_CAUSES = {
    (
        "FULL",
        "IOERR",
    ): "cannot write, the disk may be full ({}). Stored rows are safe: free space and run again",
    ("BUSY", "LOCKED"): "another program keeps it locked ({})",
    ("CANTOPEN", "READONLY", "PERM"): "no permission to use it, or its folder ({})",
    ("NOMEM",): "not enough memory to use it ({})",
}


class StoreError(InputError):
    """The store cannot be read or written. What it already holds is intact."""


class NotBegun(StoreError):
    def __init__(self, path: Path) -> None:
        super().__init__(f"{path} is empty: its run stopped before it began; run it again")


class Damaged(StoreError):
    def __init__(self, path: Path, cause: object) -> None:
        super().__init__(
            f"{on_disk(path) or path}: not a usable results store ({cause!s:.100}). Restore it from a copy, "
            f"or use `{command('run', 'CONFIG', force=True)}`, which keeps this file under another name "
            "and starts anew"
        )


def store_file(folder: Path) -> Path | None:
    """The file in which ``folder`` holds an experiment's results, if it does."""
    return on_disk(folder / FILE_NAME)


@contextmanager
def connected(path: Path, *, write: bool) -> Iterator[sqlite3.Connection]:
    """With ``write``, the file is created, or brought to the latest format. The caller holds its folder."""
    try:
        with ExitStack() as stack:
            if (file := readable(path)) != path and write:
                file = shutil.copyfile(file, path)
            uri = _address(file, write, stack)
            connection = stack.enter_context(
                closing(sqlite3.connect(uri, uri=True, timeout=60, check_same_thread=False))
            )
            _make_current(connection, path, write)
            yield connection
    except sqlite3.Error as error:
        name = getattr(error, "sqlite_errorname", "").removeprefix("SQLITE_")
        for names, cause in _CAUSES.items():
            if name.startswith(names):
                raise StoreError(f"{path}: {cause.format(error)}") from None
        raise Damaged(path, error) from None
    except (json.JSONDecodeError, lzma.LZMAError) as error:
        raise Damaged(path, error) from None


def _address(path: Path, write: bool, stack: ExitStack) -> str:
    if write and not path.exists():
        with suppress(OSError):  # SQLite will say why
            path.touch()
    if locks_work(path):
        # Readers too open it for writing where they may: a killed run leaves a journal to roll back.
        return f"{path.resolve().as_uri()}?mode={'rwc' if write else 'rw'}"
    if write:
        return f"{path.resolve().as_uri()}?mode=rwc&nolock=1"
    if not is_marked(path.parent) and not path.with_name(JOURNAL).exists():
        return f"{path.resolve().as_uri()}?mode=ro&nolock=1"
    # Without locks, a reader would take a live run's journal for a dead one's, and undo its work.
    copy = _still_copy(path, Path(stack.enter_context(tempfile.TemporaryDirectory())))
    return f"{copy.as_uri()}?mode=rw&nolock=1"


def _still_copy(path: Path, folder: Path) -> Path:
    """The file and its journal, from a moment in which the file did not change."""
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


def _make_current(connection: sqlite3.Connection, path: Path, write: bool) -> None:
    found = connection.execute("PRAGMA user_version").fetchone()[0]
    if found > FORMAT:
        raise StoreError(f"{path} has format {found}, but this sparsebench reads up to {FORMAT}; upgrade it")
    if found == 0 and connection.execute("SELECT 1 FROM sqlite_master").fetchone():
        raise StoreError(f"{path} is a database that sparsebench did not write")
    if found == 0 and not write:
        raise NotBegun(path)
    if found < FORMAT:
        migrate(connection, found, lasting=write)
