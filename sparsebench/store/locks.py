"""Keeping a second writer out of an experiment's folder, also on file systems that have no locks."""

import errno
import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from sparsebench._core.errors import InputError, option

_LOCK = ".lock"
_MARKER = ".writing"
"""Stands in for the lock where there are none: it exists while a run writes."""
_UNSUPPORTED = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, errno.ENOTSUP)


def locks_work(file: Path) -> bool:
    """False on Lustre or NFS mounted without them."""
    try:
        import fcntl
    except ImportError:
        return True
    # Closing a file drops this process's locks on it, so another one is tried if there is one.
    beside = file.with_name(_LOCK)
    try:
        with (beside if beside.exists() else file).open("rb") as stream:
            fcntl.lockf(stream, fcntl.LOCK_SH | fcntl.LOCK_NB, 1)
    except OSError as error:
        return error.errno not in _UNSUPPORTED
    return True


def is_marked(folder: Path) -> bool:
    """Whether a run without locks is writing here, or was killed while it did."""
    return (folder / _MARKER).exists()


@contextmanager
def held_for_writing(folder: Path) -> Iterator[None]:
    """The hold ends with the process, however that ends."""
    with warnings.catch_warnings(action="ignore"):  # it warns on import where it has only markers
        from filelock import FileLock, SoftFileLock, Timeout

    try:
        folder.mkdir(parents=True, exist_ok=True)
        (folder / _LOCK).touch()
        by_marker = issubclass(FileLock, SoftFileLock) or is_marked(folder) or not _can_lock(folder / _LOCK)
        lock = SoftFileLock(folder / _MARKER) if by_marker else FileLock(folder / _LOCK)
        lock.acquire(timeout=0.2 * by_marker)  # a dead run's marker goes at the first try
    except Timeout:
        remedy = f". This file system has no locks: if that run has ended, delete {folder / _MARKER}"
        raise InputError(
            f"another run is already using {folder}; wait for it, or give another {option('out')}"
            + remedy * by_marker
        ) from None
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror}") from None
    try:
        yield
    finally:
        lock.release()


def _can_lock(file: Path) -> bool:
    """The folder's lock is of one kind and SQLite's of another, and a file system may lack either."""
    if os.name != "nt":
        import fcntl

        try:
            with file.open("rb") as stream:
                fcntl.flock(stream, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except OSError as error:
            if error.errno in _UNSUPPORTED:
                return False
    return locks_work(file)
