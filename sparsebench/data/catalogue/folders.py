"""Where data files are looked for and kept."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from platformdirs import user_cache_path

_first: ContextVar[Path | None] = ContextVar("first", default=None)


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
    token = _first.set(folder)
    try:
        yield
    finally:
        _first.reset(token)


def find(file: str) -> Path | None:
    files = (folder / file for folder in (_first.get(), *search_folders()) if folder)
    # Unlike Path.is_file, this is silent about a folder that we may not enter.
    return next((path for path in files if os.path.isfile(path)), None)  # noqa: PTH113
