"""Finding a generator's data files on this machine, and checking that they are the planned ones."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from sparsebench._core.errors import InputError
from sparsebench.data.catalogue.folders import searching_first
from sparsebench.experiment.fingerprint.sources import digest_files
from sparsebench.experiment.trial.components import Component, build_generator
from sparsebench.problems.base import GENERATORS


@contextmanager
def using_data_copies(generator: Component, folder: Path | None) -> Iterator[Component]:
    """Yield the generator, set to read its data files from ``folder`` if that is given."""
    if folder:
        copies = {key: str(folder / Path(path).name) for key, path in generator.paths.items()}
        generator = generator.with_options(**copies)
    with searching_first(folder):
        yield generator


def data_files(generator: Component, copies: Path | None = None) -> list[Path]:
    """Return the generator's data files, from the folder ``copies`` if given. Raise if one is missing."""
    with using_data_copies(generator, copies) as local:
        is_plugin = not (local.code or GENERATORS.is_built_in(local.name))  # It may read further files.
        if is_plugin or not local.paths:
            return build_generator(local, for_planning=True).files()
    files = [Path(path) for path in local.paths.values()]  # Asking the generator would parse them.
    for file in files:
        if not file.is_file():
            raise InputError(f"there is no file {file}")
    return files


def has_planned_data(generator: Component, planned_hash: str, copies: Path | None = None) -> bool:
    """Return whether the generator's data files are here, and have the hash that they had in the plan."""
    try:
        return digest_files(data_files(generator, copies)) == planned_hash
    except (InputError, OSError):
        return False
