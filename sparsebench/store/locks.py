"""Keeps a second writer out of an experiment's folder, also on file systems that have no locks."""

import errno
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import psutil

from sparsebench._core.errors import InputError, option

_LOCK = ".lock"
_MARKER = ".writing"
"""Where the file system has no locks, this file exists while a run writes."""
_UNSUPPORTED = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, errno.ENOTSUP)
_LOCAL_LOCKS = {"nolock", "local_lock=all", "local_lock=flock", "local_lock=posix", "localflock"}
"""With these mount options a lock succeeds on every host. The last is Lustre's, and nfs(5) has the others."""


def locks_work(file: Path, *, with_flock: bool = False) -> bool:
    """Return whether the file system has SQLite's ``lockf``, and if asked the folder lock's ``flock`` too.

    Lustre and NFS may lack them, or be mounted with locks that other hosts do not see.
    """
    try:
        import fcntl
    except ImportError:
        return True
    if _has_local_locks(file.parent.resolve()):
        return False
    # Closing a file drops this process's locks on it, so the test uses the lock file where that exists.
    beside = file.with_name(_LOCK)
    try:
        with (beside if beside.exists() else file).open("rb") as stream:
            fcntl.lockf(stream, fcntl.LOCK_SH | fcntl.LOCK_NB, 1)
            if with_flock:
                fcntl.flock(stream, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except OSError as error:
        return error.errno not in _UNSUPPORTED
    return True


def _has_local_locks(folder: Path) -> bool:
    mounts = _mount_options()
    options = next((mounts[each] for each in (folder, *folder.parents) if each in mounts), "")
    return not _LOCAL_LOCKS.isdisjoint(options.split(","))


@cache
def _mount_options() -> dict[Path, str]:
    try:
        return {Path(mount.mountpoint): mount.opts for mount in psutil.disk_partitions(all=True)}
    except OSError:
        return {}


def has_marker(folder: Path) -> bool:
    """Return whether a run without locks is writing to the folder, or was killed while it did."""
    return (folder / _MARKER).exists()


@contextmanager
def write_lock(folder: Path) -> Iterator[None]:
    """Lock the folder against other writers. The lock ends with the process, however that ends."""
    with warnings.catch_warnings(action="ignore"):  # filelock warns on import if the platform has no locks.
        from filelock import FileLock, SoftFileLock, Timeout

    try:
        folder.mkdir(parents=True, exist_ok=True)
        (folder / _LOCK).touch()
        has_locks = not issubclass(FileLock, SoftFileLock) and locks_work(folder / _LOCK, with_flock=True)
        by_marker = has_marker(folder) or not has_locks
        lock = SoftFileLock(folder / _MARKER) if by_marker else FileLock(folder / _LOCK)
        lock.acquire(timeout=0.2 if by_marker else 0)  # The first attempt removes a dead run's marker.
    except Timeout:
        message = f"another run is already using {folder}; wait for it, or give another {option('out')}"
        if by_marker:
            message += f". This file system has no locks: if that run has ended, delete {folder / _MARKER}"
        raise InputError(message) from None
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror}") from None
    try:
        yield
    finally:
        lock.release()
