"""Checks whether a store is damaged, and renames a damaged one so that a run can start anew."""

from contextlib import suppress
from itertools import count
from pathlib import Path

from sparsebench.store.connection import FILE_NAME, JOURNAL, DamagedStoreError, StoreError, store_file
from sparsebench.store.database import open_store


def find_damage(folder: Path) -> DamagedStoreError | None:
    """Read the whole store, and return the error that describes its damage, or None."""
    try:
        with open_store(folder) as store:
            store.verify()
    except StoreError as error:
        return error if isinstance(error, DamagedStoreError) else None
    return None


def rename_damaged_store(folder: Path) -> Path:
    """Rename the store and its journal to ``damaged-N.sqlite``, and return the new path."""
    names = (folder / f"damaged-{number}.sqlite" for number in count(1))
    target = next(name for name in names if not name.exists())
    (store_file(folder) or folder / FILE_NAME).rename(target)
    with suppress(FileNotFoundError):
        (folder / JOURNAL).rename(f"{target}-journal")
    return target
