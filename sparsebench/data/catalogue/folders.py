"""The folders in which data files are looked for and stored."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from platformdirs import user_cache_path

_first_folder: ContextVar[Path | None] = ContextVar("first", default=None)


def cache_folder() -> Path:
    return Path(os.environ.get("SPARSEBENCH_CACHE") or user_cache_path("sparsebench")).expanduser()


def download_folder() -> Path:
    return cache_folder() / "data"


def search_folders() -> list[Path]:
    if not (named := os.environ.get("SPARSEBENCH_DATA")):
        return [download_folder()]
    folder = Path(named).expanduser()
    return [folder, folder / "copies", download_folder()]


@contextmanager
def searching_first(folder: Path | None) -> Iterator[None]:
    """Make ``find`` look in ``folder`` before the usual folders, within this context."""
    token = _first_folder.set(folder)
    try:
        yield
    finally:
        _first_folder.reset(token)


def find(file: str) -> Path | None:
    """Return the path of the first file of that name in the data folders."""
    files = (folder / file for folder in (_first_folder.get(), *search_folders()) if folder)
    # Unlike Path.is_file, this is silent about a folder that we may not enter.
    return next((path for path in files if os.path.isfile(path)), None)  # noqa: PTH113
