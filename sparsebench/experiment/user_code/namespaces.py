"""Keeping users' modules apart. Each solver entry imports its own copies of them, with their own state."""

import copy
import random
import sys
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import numpy as np

from sparsebench.experiment.fingerprint.sources import is_installed
from sparsebench.losses import Loss
from sparsebench.problems import Instance

_Key = tuple[str, Path | None]
"""A namespace's key is a label and an import folder, as two folders may each hold a ``utils.py``."""


class _Namespaces:
    """The user's modules, ``sys.path`` and executed files of every namespace in this process.

    Only the modules of the namespace in use are in ``sys.modules``. Installed packages are shared by all.
    """

    def __init__(self) -> None:
        self._current: _Key | None = None
        self._modules: dict[_Key, dict[str, ModuleType]] = {}
        self._shared: set[str] = set()
        self._paths: dict[_Key, list[str]] = {}
        self._shared_path: list[str] = []
        self._executed: dict[_Key, set[Path]] = {}
        self._has_audit_hook = False
        self.records_files = False
        """Whether to record executed files. Only workers do, because an audit hook cannot be removed."""
        self.files_seen = 0
        """A count that grows whenever ``executed_files`` gains a file."""

    def forget(self, file: Path) -> None:
        """Do not report a file that the harness loaded, since the namespace's other code may not use it."""
        if self._current in self._executed:
            self._executed[self._current].discard(file)

    def executed_files(self, namespace: str, folder: Path | None) -> set[Path]:
        """Return the user's files that Python has executed while this namespace was in use."""
        return {file for file in self._executed.get((namespace, folder), ()) if file.is_file()}

    def _on_audit_event(self, event: str, arguments: tuple[Any, ...]) -> None:
        # Import statements, importlib and runpy all pass a file's code to exec.
        if event == "exec" and self._current is not None and isinstance(code := arguments[0], CodeType):
            self.record(*self._current, [code.co_filename])

    def record(self, namespace: str, folder: Path | None, names: Iterable[str | Path]) -> None:
        """Note that code of this namespace has executed these files."""
        executed = self._executed.setdefault((namespace, folder), set())
        new = {file for name in names if (file := _user_file(str(name)))} - executed
        executed |= new
        self.files_seen += len(new)

    def use(self, namespace: str, folder: Path | None) -> None:
        """Switch to this namespace, which imports from ``folder`` first."""
        if self.records_files and not self._has_audit_hook:
            self._has_audit_hook = True
            sys.addaudithook(self._on_audit_event)
        if (namespace, folder) != self._current:
            self.leave()
            if len(sys.modules) != len(self._shared):  # Comparing sizes is quick, and this runs every trial.
                self._shared = set(sys.modules)
            self._current = namespace, folder
            sys.modules.update(self._modules.setdefault(self._current, {}))
            self._shared_path = list(sys.path)
            if self._current in self._paths:
                sys.path[:] = self._paths[self._current]
            elif folder:
                sys.path.insert(0, str(folder))

    def leave(self) -> None:
        """Remove the current namespace's modules from ``sys.modules``, and restore ``sys.path``."""
        if self._current is not None:
            for name in self.modules():
                sys.modules.pop(name, None)
            self._paths[self._current], sys.path[:] = list(sys.path), self._shared_path
            self._current = None

    def modules(self) -> dict[str, ModuleType]:
        """Return the user's modules that the namespace in use has imported so far."""
        if self._current is None:
            return {}
        own = self._modules[self._current]
        if len(sys.modules) != len(self._shared) + len(own):
            new = {name: sys.modules[name] for name in sys.modules.keys() - self._shared - own.keys()}
            # A compiled module cannot be imported twice, so its whole package stays shared.
            compiled = {name.partition(".")[0] for name, module in new.items() if _is_compiled(module)}
            own |= {
                n: m for n, m in new.items() if _is_user_module(m) and n.partition(".")[0] not in compiled
            }
            self._shared |= new.keys() - own.keys()
        return own


NAMESPACES = _Namespaces()


def seed_for_import() -> None:
    """Seed the global random generators, so that a module draws the same on import in every worker."""
    random.seed(0)
    np.random.seed(0)


def with_local_loss_class(instance: Instance) -> Instance:
    """Return the instance with a user's loss converted to this namespace's copy of the loss's class.

    The generator and the solver import that class separately, so ``isinstance`` would otherwise fail in the
    solver.
    """
    if type(instance.loss).__module__.startswith("sparsebench."):
        return instance
    return replace(
        instance, loss=_with_local_class(instance.loss), blocks=tuple(map(_with_local_class, instance.blocks))
    )


def _with_local_class(loss: Loss) -> Loss:
    original = type(loss)
    local = getattr(NAMESPACES.modules().get(original.__module__), original.__qualname__, original)
    is_other_loss_class = local is not original and isinstance(local, type) and issubclass(local, Loss)
    if not is_other_loss_class or _defining_files(local) != _defining_files(original):
        return loss
    converted = copy.copy(loss)
    converted.__class__ = local
    return converted


def _defining_files(cls: type) -> set[str]:
    return {member.__code__.co_filename for member in vars(cls).values() if hasattr(member, "__code__")}


def _user_file(name: str) -> Path | None:
    """Return the resolved path, unless it is an installed file or a name like ``<string>``."""
    if name.startswith("<") or "site-packages" in name:
        return None
    file = Path(name).resolve()
    return None if is_installed(file) else file


def _module_paths(module: object) -> list[str]:
    attributes = vars(module) if isinstance(module, ModuleType) else {}
    file = attributes.get("__file__")
    return [file] if isinstance(file, str) else list(attributes.get("__path__") or ())


def _is_user_module(module: object) -> bool:
    paths = _module_paths(module)
    return bool(paths) and all(map(_user_file, paths))


def _is_compiled(module: object) -> bool:
    return any(path.endswith((".so", ".pyd")) for path in _module_paths(module))
