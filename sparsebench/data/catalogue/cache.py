"""A cache of parsed data in binary form, so that text is parsed once. A failure of it only costs time."""

import hashlib
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from sparsebench._core.errors import InputError
from sparsebench._core.files import Unwritable, replacing
from sparsebench.data.catalogue.folders import cache_folder
from sparsebench.data.table import Table

# Raise this when a reader comes to give other values for the same file.
_READERS_VERSION = 3


def cached(key: str, paths: Sequence[Path], parse: Callable[[], Table]) -> Table:
    """Return ``parse()``, or its stored result if the ``key`` and the files' contents are unchanged."""
    if not paths:
        return parse()
    # The name does not depend on the contents, so that an edited file replaces its old entry.
    name = hashlib.sha256(ascii([key, *(path.resolve() for path in paths)]).encode()).hexdigest()
    file = cache_folder() / "parsed" / f"{name[:32]}.npz"
    stamp = _stamp(paths)
    if (table := _load(file, stamp)) is not None:
        return table
    table = parse()
    if _stamp(paths) == stamp:
        _save(file, stamp, table)
    return table


def sha256(path: Path) -> str:
    try:
        with path.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def _stamp(paths: Sequence[Path]) -> str:
    return " ".join([str(_READERS_VERSION), *map(sha256, paths)])


def _load(file: Path, stamp: str) -> Table | None:
    # A damaged archive fails in many ways, and the answer to each is to parse again.
    with suppress(Exception), file.open("rb") as stream, np.load(stream, allow_pickle=False) as stored:
        if stored["stamp"] != stamp:
            return None
        if "dense" in stored:
            return Table(stored["dense"], stored["target"])
        parts = stored["data"], stored["indices"], stored["indptr"]
        return Table(sparse.csc_array(parts, shape=tuple(stored["shape"])), stored["target"])
    return None


def _save(file: Path, stamp: str, table: Table) -> None:
    arrays: dict[str, Any]
    if isinstance(table.features, np.ndarray):
        arrays = {"dense": table.features}
    else:
        arrays = {part: getattr(table.features, part) for part in ("data", "indices", "indptr", "shape")}
    with suppress(Unwritable), replacing(file) as scratch, scratch.open("wb") as stream:
        np.savez(stream, stamp=stamp, target=table.target, **arrays)
