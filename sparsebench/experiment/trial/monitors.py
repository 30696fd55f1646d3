"""Monitors with which a worker notices that a user's code keeps state between calls, or leaks memory."""

import sys
from collections import Counter
from collections.abc import Sequence
from typing import Any

import psutil

from sparsebench.experiment.fingerprint.object_hash import ObjectHash
from sparsebench.experiment.trial.task import Task
from sparsebench.experiment.user_code.namespaces import NAMESPACES

_MAX_GROWTH = 250_000_000


class StateMonitor:
    """Detects whether a solver's call changes a global, cache or attribute that its next call can see."""

    def __init__(self) -> None:
        self._calls: Counter[str] = Counter()
        self._initial: dict[str, dict[str, str | None]] = {}
        self._changed: set[str] = set()

    def has_changed(self, namespace: str, solver: Any) -> bool:
        """Return whether earlier calls have changed the state. Call this before each call of the solver.

        Hashing the state takes time, so it is done only before the 1st, 2nd, 4th, 8th ... call.
        """
        self._calls[namespace] += 1
        if namespace not in self._changed and self._calls[namespace].bit_count() == 1:
            initial = self._initial.setdefault(namespace, {})
            for name, digest in _state_of(solver).items():
                if digest is None or initial.setdefault(name, digest) != digest:
                    self._changed.add(namespace)
        return namespace in self._changed and self._calls[namespace] > 1


class MemoryMonitor:
    """Tracks the memory that a worker gains between batches, apart from its libraries and data sets."""

    def __init__(self) -> None:
        self._process = psutil.Process()
        self._latest, self._grown = self._process.memory_info().rss, 0
        self._loaded: set[object] = set()

    def is_excessive(self, tasks: Sequence[Task]) -> bool:
        """Return whether the worker has grown too much. Call this with the tasks of each finished batch."""
        before, self._latest = self._latest, self._process.memory_info().rss
        files = (repr([task.generator.options.get(key) for key in ("data", "path")]) for task in tasks)
        # Growth does not count if the batch has read a new data set or imported some dozens of modules.
        loaded = {len(sys.modules) // 50, *files}
        if loaded <= self._loaded:
            self._grown += self._latest - before
        self._loaded |= loaded
        return self._grown > _MAX_GROWTH


def _state_of(solver: Any) -> dict[str, str | None]:
    """Return a hash of the solver and of each of the user's modules, or None where hashing fails."""
    modules = NAMESPACES.modules()
    by_value = {*modules, getattr(solver, "__module__", "")}
    variables = {n: {k: v for k, v in vars(m).items() if not k.startswith("__")} for n, m in modules.items()}
    digests: dict[str, str | None] = {}
    for name, root in {"": solver, **variables}.items():
        try:
            digests[name] = ObjectHash(by_value, as_state=True).of(root).digest
        except Exception:
            digests[name] = None
    return digests
