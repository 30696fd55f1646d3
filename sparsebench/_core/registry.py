"""Finding solvers, generators, penalties, losses, metrics and rules by name."""

import sys
from collections.abc import Iterator, Mapping
from contextlib import redirect_stdout
from functools import cached_property
from importlib import import_module
from pathlib import Path
from typing import Any

from sparsebench._core.errors import InputError, unknown_name

_ROOT = Path(__file__).parents[1]


class Registry:
    """The entries of one kind. To add one, give it a ``name`` and put it in a file that ``pattern`` matches.

    An entry is a subclass or an instance of ``base``. One in a file of its own name is found without
    importing any other. Files and folders that start with an underscore are shared code.

    Installed packages add entries through the entry point ``group``, but cannot replace a built-in one.
    ``aliases`` maps further names to built-in entries; ``names`` leaves them out.
    """

    def __init__(
        self, kind: str, base: type, pattern: str, group: str, aliases: Mapping[str, str] | None = None
    ) -> None:
        self.kind = kind
        self.aliases = dict(aliases or {})
        self._base = base
        self._pattern = pattern
        self._group = group
        self._found: dict[str, Any] = {}

    def names(self) -> list[str]:
        return sorted({*self._all_built_in, *self._plugins})

    def is_built_in(self, name: str) -> bool:
        return self._built_in(name) is not None

    def load(self, name: str) -> Any:
        if (entry := self._built_in(name)) is not None:
            return entry
        if name not in self._plugins:
            raise InputError(unknown_name(self.kind, name, [*self.names(), *self.aliases]))
        try:
            with redirect_stdout(sys.stderr):
                return self._plugins[name].load()
        except Exception as error:
            raise InputError(f"the installed {self.kind} {name!r} does not load: {error!r}") from error

    @cached_property
    def files(self) -> list[Path]:
        """Those that may hold built-in entries."""
        paths = sorted(_ROOT.glob(self._pattern))
        return [p for p in paths if not any(part.startswith("_") for part in p.relative_to(_ROOT).parts)]

    def _built_in(self, name: str) -> Any:
        name = self.aliases.get(name, name)
        if name not in self._found:
            own = dict(entry for file in self.files if file.stem == name for entry in self._entries(file))
            self._found[name] = own.get(name) or self._all_built_in.get(name)
        return self._found[name]

    @cached_property
    def _all_built_in(self) -> dict[str, Any]:
        return dict(entry for file in self.files for entry in self._entries(file))

    def _entries(self, file: Path) -> Iterator[tuple[str, Any]]:
        module = import_module(".".join(file.relative_to(_ROOT.parent).with_suffix("").parts))
        for entry in vars(module).values():
            kind = entry if isinstance(entry, type) else type(entry)
            if self._base in kind.__mro__ and isinstance(name := vars(entry).get("name"), str):
                yield name, entry

    @cached_property
    def _plugins(self) -> dict[str, Any]:
        from importlib.metadata import entry_points

        return {point.name: point for point in entry_points(group=self._group)}
