"""Keeping users' modules apart. Each entry of a config imports its own copies, with their own state."""

import copy
import sys
from dataclasses import replace
from pathlib import Path
from types import ModuleType

from sparsebench.experiment.fingerprint.sources import is_installed
from sparsebench.losses import Loss
from sparsebench.problems import Instance

_Key = tuple[str, Path | None]
"""An entry's label, and the folder that it imports from: two folders may each hold a ``utils.py``."""


class _Namespaces:
    """Only the modules of the one in use are in ``sys.modules``; the others' wait here."""

    def __init__(self) -> None:
        self._current: _Key | None = None
        self._modules: dict[_Key, dict[str, ModuleType]] = {}
        self._shared: set[str] = set()
        self._paths: dict[_Key, list[str]] = {}
        self._shared_path: list[str] = []

    def use(self, namespace: str, folder: Path | None) -> None:
        if (namespace, folder) != self._current:
            self.leave()
            if len(sys.modules) != len(self._shared):
                self._shared = set(sys.modules)
            self._current = namespace, folder
            sys.modules.update(self._modules.setdefault(self._current, {}))
            self._shared_path = list(sys.path)
            sys.path[:] = self._paths.get(self._current) or [*([str(folder)] if folder else []), *sys.path]

    def leave(self) -> None:
        if self._current is not None:
            for name in self.modules():
                sys.modules.pop(name, None)
            self._paths[self._current], sys.path[:] = list(sys.path), self._shared_path
            self._current = None

    def modules(self) -> dict[str, ModuleType]:
        """The users' modules that the namespace in use has imported so far."""
        if self._current is None:
            return {}
        own = self._modules[self._current]
        if len(sys.modules) != len(self._shared) + len(own):
            new = {name: sys.modules[name] for name in sys.modules.keys() - self._shared - own.keys()}
            # A compiled module cannot be imported twice, and so keeps its whole package shared.
            compiled = {name.partition(".")[0] for name, module in new.items() if _is_compiled(module)}
            own |= {n: m for n, m in new.items() if _is_users(m) and n.partition(".")[0] not in compiled}
            self._shared |= new.keys() - own.keys()
        return own


NAMESPACES = _Namespaces()


def seen_from_here(instance: Instance) -> Instance:
    """With a loss of the user's own as an instance of this namespace's copy of its class."""
    if type(instance.loss).__module__.startswith("sparsebench."):
        return instance
    return replace(instance, loss=_recast(instance.loss), blocks=tuple(map(_recast, instance.blocks)))


def _recast(loss: Loss) -> Loss:
    kind = type(loss)
    twin = getattr(NAMESPACES.modules().get(kind.__module__), kind.__qualname__, kind)
    if (
        twin is kind
        or not isinstance(twin, type)
        or not issubclass(twin, Loss)
        or _files(twin) != _files(kind)
    ):
        return loss
    recast = copy.copy(loss)
    recast.__class__ = twin
    return recast


def _files(kind: type) -> set[str]:
    return {member.__code__.co_filename for member in vars(kind).values() if hasattr(member, "__code__")}


def _places(module: object) -> list[str]:
    attributes = vars(module) if isinstance(module, ModuleType) else {}
    file = attributes.get("__file__")
    return [file] if isinstance(file, str) else list(attributes.get("__path__") or ())


def _is_users(module: object) -> bool:
    places = _places(module)
    return bool(places) and not any(
        "site-packages" in each or is_installed(Path(each).resolve()) for each in places
    )


def _is_compiled(module: object) -> bool:
    return any(place.endswith((".so", ".pyd")) for place in _places(module))
