"""Where experiments are on disk, and who may write to one."""

import fcntl
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from sparsebench._errors import InputError, command, option
from sparsebench.store.database import FILE_NAME, NotBegun, StoreError, open_store


def find_experiments(folder: Path) -> list[Path]:
    """``folder`` if it holds an experiment, or else the experiments in it."""
    if (folder / FILE_NAME).is_file():
        return [folder]
    found = sorted(path.parent for path in folder.glob(f"*/{FILE_NAME}") if _has_begun(path.parent))
    if not found:
        raise StoreError(f"{folder} holds no results; `{command('run', 'CONFIG', out=folder)}` makes some")
    return found


def experiment_folder(out: Path, name: str) -> Path:
    """``out/name``, or ``out`` if it is already that experiment's own folder."""
    if not (out / FILE_NAME).is_file():
        return out / name
    if out.resolve().name != name:
        raise InputError(
            f"{out} holds the results of another experiment than {name}; give the folder above it"
        )
    return out


@contextmanager
def held_for_writing(folder: Path) -> Iterator[None]:
    """Keep other writers out of an experiment's folder. The lock ends with the process, however that ends."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock = (folder / ".lock").open("a")
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror}") from None
    with lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(
                f"another run is already using {folder}; wait for it, or give another {option('out')}"
            ) from None
        yield


def _has_begun(folder: Path) -> bool:
    """False for the store of a run that was killed before it saved its plan."""
    try:
        with open_store(folder) as store:
            return store.has_plan()
    except StoreError as error:
        return not isinstance(error, NotBegun)
