"""Finding the user's files that a component imports, so that an edit to one of them reruns its rows.

The worker records every file that Python executes, whether through ``import``, importlib or runpy, and the
interpreters of other languages report theirs. Before the run a worker loads the user's code once, which is
called a probe, and the files that it reports enter the cell keys. Files that are first executed during a
trial are stored with its row, as the cell's late imports.
"""

from collections.abc import Callable, Iterable
from pathlib import Path

from sparsebench.experiment.fingerprint.sources import file_fingerprint, imports_in, user_files_named_by
from sparsebench.experiment.trial.components import Component
from sparsebench.experiment.trial.task import LateImports
from sparsebench.experiment.user_code.namespaces import NAMESPACES
from sparsebench.experiment.user_code.user_file import UserFile


def files_for_keys(component: Component) -> list[Path]:
    """Load the component, and return the files that it has loaded or that its import statements name.

    A probe calls no function, so imports inside functions are read from the source. A metric's files must be
    found here: a late import belongs to a cell, so editing it would rerun the solves and not just the metric.
    """
    files: set[Path] = set()
    for _, code in component.user_code():
        code.load(component.namespace)
        loaded = code.loaded_files(component.namespace)
        files |= loaded | user_files_named_by([*code.imports, *imports_in(loaded)])
    return sorted(_original(file, component) for file in files - _bundled_files(component))


class ImportMonitor:
    """Reports the files that a solver or a generator loads while it runs."""

    def __init__(self) -> None:
        self._reported_at: dict[tuple[str, str], int] = {}
        """By component name and cell key, the value of ``NAMESPACES.files_seen`` at the last report."""
        self._fingerprints: dict[Path, str] = {}
        """The fingerprint that each file had when it was first seen. Python goes on running that version."""

    def report(self, component: Component, keys: Iterable[str], send: Callable[[LateImports], None]) -> None:
        """Send the files that the component has executed for each of these cells, if any may be new."""
        if not (user_code := component.user_code()):
            return
        for key in keys:
            if self._reported_at.get((component.name, key)) == NAMESPACES.files_seen:
                continue
            self._reported_at[component.name, key] = NAMESPACES.files_seen
            files = {file for _, code in user_code for file in code.loaded_files(component.namespace)}
            files -= _bundled_files(component)
            self._fingerprints |= {file: file_fingerprint(file) for file in files - self._fingerprints.keys()}
            if files:
                send(LateImports(key, {str(_original(f, component)): self._fingerprints[f] for f in files}))


def _original(file: Path, component: Component) -> Path:
    """Return the user's own path for a file, which on another machine may be a copy that was sent along."""
    code = component.code
    if isinstance(code, UserFile) and file.is_relative_to(code.import_folder):
        return code.file.parent / file.relative_to(code.import_folder)
    return file


def _bundled_files(component: Component) -> set[Path]:
    """Return the files that are sent along with the component, and that its keys cover already."""
    return {file for _, code in component.user_code() for file in code.bundled_files}
