"""Where data files are looked for and kept."""

import os
from pathlib import Path

from platformdirs import user_cache_path


def cache_folder() -> Path:
    return Path(os.environ.get("SPARSEBENCH_CACHE") or user_cache_path("sparsebench")).expanduser()


def download_folder() -> Path:
    return cache_folder() / "data"


def search_folders() -> list[Path]:
    if not (named := os.environ.get("SPARSEBENCH_DATA")):
        return [download_folder()]
    folder = Path(named).expanduser()
    return [folder, folder / "copies", download_folder()]


def find(file: str) -> Path | None:
    # Unlike Path.is_file, this is silent about a folder that we may not enter.
    return next((folder / file for folder in search_folders() if os.path.isfile(folder / file)), None)  # noqa: PTH113
