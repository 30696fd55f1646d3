"""Finds the folders that hold experiments' results, and tells which of their stores are damaged."""

from contextlib import suppress
from itertools import count
from pathlib import Path

from sparsebench._core.errors import InputError, command, unknown_name
from sparsebench.store.connection import (
    FILE_NAME,
    JOURNAL,
    DamagedStoreError,
    EmptyStoreError,
    StoreError,
    store_file,
)
from sparsebench.store.database import open_store

_DEFAULT_FOLDER = Path("results", "runs")


def find_experiments(folder: Path) -> list[Path]:
    """Return ``folder`` if it holds an experiment's results, or else its subfolders that do."""
    if store_file(folder):
        return [folder]
    found = [each for each in _subfolders_with_results(folder) if _has_begun(each)]
    if not found:
        raise StoreError(f"{folder} holds no results; {_advice(folder)}")
    return found


def find_readable_experiments(folder: Path) -> tuple[list[Path], list[str]]:
    """Return the undamaged experiments, and a message for each damaged one. Raise if all are damaged."""
    damage = {each: find_damage(each) for each in find_experiments(folder)}
    messages = [str(error) for error in damage.values() if error]
    if len(messages) == len(damage):
        raise StoreError("\n".join(messages))
    return [each for each, error in damage.items() if not error], messages


def experiment_folder(out: Path, name: str) -> Path:
    """Return ``out/name``, or ``out`` if that is already the experiment's own folder."""
    if not store_file(out):
        return out / name
    if out.resolve().name != name:
        raise InputError(
            f"{out} holds the results of another experiment than {name}; give the folder above it"
        )
    return out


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


def _subfolders_with_results(folder: Path) -> list[Path]:
    return sorted({path.parent for path in folder.glob(f"*/{FILE_NAME}*") if store_file(path.parent)})


def _advice(folder: Path) -> str:
    """Suggest what the user may have meant by a folder that holds no results."""
    if folder.name.startswith(FILE_NAME):
        return f"give the folder that holds it, {folder.parent}"
    if folder.is_dir():
        return f"`{command('run', 'CONFIG', out=folder)}` makes some"
    if (_DEFAULT_FOLDER / (name := folder.name.removesuffix(".yaml")) / FILE_NAME).is_file():
        return f"those of the experiment {name} are in {_DEFAULT_FOLDER / name}"
    if beside := [each.name for each in _subfolders_with_results(folder.parent)]:
        return unknown_name("experiment", folder.name, beside)
    examples = f"{_DEFAULT_FOLDER} or {_DEFAULT_FOLDER / 'NAME'}"
    return f"give the folder that a run wrote to, such as {examples}, or `reference` for the shipped results"


def _has_begun(folder: Path) -> bool:
    """Return False for the store of a run that was killed before it saved its plan."""
    try:
        with open_store(folder) as store:
            return store.has_plan()
    except StoreError as error:
        return not isinstance(error, EmptyStoreError)
