"""What a worker notices about users' code as it runs: late imports, the state that it keeps, and leaks."""

import sys
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import psutil

from sparsebench.experiment.fingerprint.object_hash import ObjectHash, module_file
from sparsebench.experiment.fingerprint.sources import file_fingerprint
from sparsebench.experiment.trial.components import Component
from sparsebench.experiment.trial.task import Imported, Task
from sparsebench.experiment.user_code.namespaces import NAMESPACES
from sparsebench.experiment.user_code.user_file import UserFile, home_of

_MOST_GROWTH = 250_000_000


class Imports:
    """A function may import from anywhere, by any means, in the middle of a solve."""

    def __init__(self) -> None:
        self._told: dict[tuple[str, str], int] = {}
        self._fingerprints: dict[Path, str] = {}

    def since_last_time(self, component: Component, keys: Sequence[str]) -> Iterator[Imported]:
        """For these keys' rows, the files beyond those that came with the component."""
        modules = NAMESPACES.modules()
        if not (keys := [key for key in keys if self._told.get((component.name, key)) != len(modules)]):
            return
        self._told |= {(component.name, key): len(modules) for key in keys}
        known = {
            home_of(code.file, code.sources) / name
            for _, code in component.codes()
            if isinstance(code, UserFile)
            for name, _ in code.sources
        }
        files = {file for module in modules.values() if (file := module_file(module))} - known
        for file in files - self._fingerprints.keys():
            self._fingerprints[file] = file_fingerprint(file)
        if files:
            yield from (
                Imported(key, {str(file): self._fingerprints[file] for file in files}) for key in keys
            )


class State:
    """Whether a solver's call changes anything that its next can see: a global, a cache, an attribute."""

    def __init__(self) -> None:
        self._calls: Counter[str] = Counter()
        self._before: dict[str, dict[str, str | None]] = {}
        self._changed: set[str] = set()

    def has_changed(self, namespace: str, entry: Any) -> bool:
        """To be asked before each call. It looks before the 1st, 2nd, 4th, 8th …, as that takes time."""
        self._calls[namespace] += 1
        if namespace not in self._changed and self._calls[namespace].bit_count() == 1:
            now, before = _state_of(entry), self._before.setdefault(namespace, {})
            if any(
                before.setdefault(name, digest) != digest or digest is None for name, digest in now.items()
            ):
                self._changed.add(namespace)
        return namespace in self._changed and self._calls[namespace] > 1


class Growth:
    """The memory that a worker keeps between tasks, beyond that of its libraries and data sets."""

    def __init__(self) -> None:
        self._process = psutil.Process()
        self._latest, self._grown = self._process.memory_info().rss, 0
        self._loaded: set[object] = set()

    def is_excessive(self, tasks: Sequence[Task]) -> bool:
        """To be asked after each batch."""
        before, self._latest = self._latest, self._process.memory_info().rss
        files = (repr([task.generator.options.get(key) for key in ("data", "path")]) for task in tasks)
        if (loaded := {len(sys.modules) // 50, *files}) <= self._loaded:
            self._grown += self._latest - before
        self._loaded |= loaded
        return self._grown > _MOST_GROWTH


def _state_of(entry: Any) -> dict[str, str | None]:
    """A digest of the function and of each of the user's modules; None for what cannot be looked into."""
    modules = NAMESPACES.modules()
    carried = {*modules, getattr(entry, "__module__", "")}
    variables = {n: {k: v for k, v in vars(m).items() if not k.startswith("__")} for n, m in modules.items()}
    digests: dict[str, str | None] = {}
    for name, root in {"": entry, **variables}.items():
        try:
            digests[name] = ObjectHash(carried, as_state=True).of(root).digest
        except Exception:
            digests[name] = None
    return digests
