"""Finding out whether a store is damaged, and moving one that is out of the way."""

from contextlib import suppress
from itertools import count
from pathlib import Path

from sparsebench.store.connection import FILE_NAME, JOURNAL, Damaged, StoreError, store_file
from sparsebench.store.database import open_store


def damage_in(folder: Path) -> Damaged | None:
    """Reads the whole file."""
    try:
        with open_store(folder) as store:
            store.verify()
    except StoreError as error:
        return error if isinstance(error, Damaged) else None
    return None


def put_aside(folder: Path) -> Path:
    names = (folder / f"damaged-{number}.sqlite" for number in count(1))
    kept = (store_file(folder) or folder / FILE_NAME).rename(
        next(name for name in names if not name.exists())
    )
    with suppress(FileNotFoundError):
        (folder / JOURNAL).rename(f"{kept}-journal")
    return kept
