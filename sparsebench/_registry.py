"""Finding solvers, penalties and generators by name, without importing the ones that are not asked for."""

import sys
from collections.abc import Mapping
from contextlib import redirect_stdout
from functools import cached_property
from importlib import import_module
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from typing import Any

from sparsebench._errors import InputError, unknown_name

_ROOT = Path(__file__).parent


class Registry:
    """Built-in entries are files: ``omp.py`` holds the class whose ``name`` is ``"omp"``.

    Files called ``base.py`` or starting with an underscore are shared code. Installed packages add
    entries through the entry point group, but cannot replace a built-in one. ``aliases`` maps further
    names to built-in entries; ``names`` leaves them out, so that it lists each entry once.
    """

    def __init__(self, kind: str, pattern: str, group: str, aliases: Mapping[str, str] | None = None) -> None:
        self.kind = kind
        self.aliases = dict(aliases or {})
        self._pattern = pattern
        self._group = group

    @cached_property
    def _modules(self) -> dict[str, str]:
        return {
            path.stem: ".".join(path.relative_to(_ROOT.parent).with_suffix("").parts)
            for path in _ROOT.glob(self._pattern)
            if path.stem != "base" and not path.stem.startswith("_")
        }

    @cached_property
    def _plugins(self) -> dict[str, EntryPoint]:
        return {point.name: point for point in entry_points(group=self._group)}

    def names(self) -> list[str]:
        return sorted({*self._modules, *self._plugins})

    def is_built_in(self, name: str) -> bool:
        return self.aliases.get(name, name) in self._modules

    def load(self, name: str) -> Any:
        name = self.aliases.get(name, name)
        if name in self._modules:
            module = import_module(self._modules[name])
            return next(
                entry
                for entry in vars(module).values()
                if isinstance(entry, type) and getattr(entry, "name", None) == name
            )
        if name not in self._plugins:
            raise InputError(unknown_name(self.kind, name, [*self.names(), *self.aliases]))
        try:
            with redirect_stdout(sys.stderr):
                return self._plugins[name].load()
        except Exception as error:
            raise InputError(f"the installed {self.kind} {name!r} does not load: {error!r}") from error
