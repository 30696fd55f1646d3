"""Resolving a config's references to a user's code: ``file.py:name``, or an object in a Python dict."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path, PurePath
from typing import Any

import numpy as np

from sparsebench._core.errors import InputError
from sparsebench._core.options import KeyPath, OptionError
from sparsebench.experiment.config.document import (
    MAX_DEPTH,
    MAX_VALUES,
    LineNumber,
    YamlList,
    YamlMapping,
    line_of,
)
from sparsebench.experiment.trial.components import Component
from sparsebench.experiment.user_code.interpreters.program import Program, is_program
from sparsebench.experiment.user_code.live_object import LiveObject
from sparsebench.experiment.user_code.user_file import UserFile

_PREFIX = "python:"
_CODE_KEYS = {
    "generator",
    "problem",
    "solvers",
    "add_solvers",
    "name",
    "metrics",
    "trace",
    "penalty",
    "loss",
    "lam",
    "s",
    "rule",
}
"""In a config given as a dict, a function or class may stand under these keys."""


@dataclass(frozen=True)
class Scope:
    """The files and Python objects that the names in one config refer to."""

    folder: Path
    objects: dict[str, LiveObject] = field(default_factory=dict)
    document: YamlMapping = field(default_factory=YamlMapping)
    """The config's keys. Each key's line tells its file, and so where its relative paths start."""
    _files: dict[tuple[Path, str], UserFile] = field(default_factory=dict)

    def folder_at(self, path: KeyPath) -> Path:
        """Return the folder from which relative paths under this config key start."""
        line = line_of(self.document, path)
        if isinstance(line, LineNumber):
            return line.file.parent
        return Path.cwd() if line == 0 else self.folder  # Line 0 marks a key that no file gave.

    def component(self, name: str, path: KeyPath, options: dict[str, Any] | None = None) -> Component:
        """Return the component that ``name``, written under the config key ``path``, refers to."""
        if name in self.objects or not is_reference(name):
            return Component(name, options or {}, self.objects.get(name))
        folder = self.folder_at(path).resolve()
        if is_program(name) and (path[0] not in ("solvers", "add_solvers") or "penalty" in path):
            raise InputError(f"{name}: only a solver can be in another language than Python")
        if (folder, name) not in self._files:
            self._files[folder, name] = (Program if is_program(name) else UserFile).named(name, folder)
        code = self._files[folder, name]
        first = next(each for (_, written), each in self._files.items() if written == name)
        # Two configs' folders may each hold a file of this name.
        return Component(name if first == code else f"{code.file}:{code.attribute}", options or {}, code)

    def register(self, entry: Any) -> str:
        """Capture a function or class, and return the name that now stands for it in the config."""
        code = LiveObject.capture(entry)
        name, number = _PREFIX + code.name, 1
        while self.objects.setdefault(name, code).fingerprints != code.fingerprints:
            number += 1
            name = f"{_PREFIX}{code.name}#{number}"
        return name


def is_reference(name: Any) -> bool:
    """Return whether ``name`` refers to a user's code, and not to an entry of a registry."""
    return isinstance(name, str) and (":" in name or name.endswith(".py") or is_program(name))


def as_document(value: Any, scope: Scope, path: KeyPath = ()) -> Any:
    """Return ``value`` as the YAML reader would, after registering its functions and classes in ``scope``."""
    if len(path) > MAX_DEPTH:
        raise OptionError(path[:3], f"is nested deeper than the limit of {MAX_DEPTH}, or contains itself")
    if isinstance(value, range) and len(value) > MAX_VALUES:
        raise OptionError(path, f"exceeds the limit of {MAX_VALUES:,} values")
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        section = YamlMapping()  # Its keys get the line number 0, since no file gave them.
        for key, item in value.items():
            section[str(key)], section.lines[str(key)] = as_document(item, scope, (*path, str(key))), 0
        return section
    if isinstance(value, list | tuple | range):
        items = YamlList()
        items.extend(as_document(item, scope, (*path, index)) for index, item in enumerate(value))
        return items
    if isinstance(value, PurePath):
        return str(value)
    if isinstance(value, str | int | float | None):
        return value
    key = next((part for part in reversed(path) if isinstance(part, str)), None)
    if callable(value) and key in _CODE_KEYS and path != ("name",):
        try:
            return scope.register(value)
        except ValueError as error:
            raise OptionError(path, str(error)) from None
    raise OptionError(
        path,
        f"must be a number, text, a list or a dict, not {value!r:.60}. A function or class can stand "
        "wherever file.py:name can; bind other objects to it with functools.partial",
    )
