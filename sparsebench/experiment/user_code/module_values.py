"""The values in a user's modules as the calling process has them, for example after ``settings.STEP = 5``.

A worker imports those modules from their files, so it would not see such an assignment.
"""

import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from importlib import import_module
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

import cloudpickle

from sparsebench._core.progress import say
from sparsebench.experiment.fingerprint.object_hash import ObjectHash
from sparsebench.experiment.fingerprint.sources import file_fingerprint, is_installed

_ABSENT = object()


class Variable(NamedTuple):
    """A global of a module, or with ``owner`` an attribute of that class in the module."""

    module: str
    owner: str
    name: str


@dataclass
class _ImportedVersion:
    spec: ModuleSpec | None
    """Reloading a module gives it a new spec."""
    fingerprint: str | None
    """The fingerprint of the imported file, or None if the file had changed before it was first seen."""
    was_reported: bool = False


_imported: dict[str, _ImportedVersion] = {}
_replaced: list[tuple[Any, str, Any]] = []


def is_user_module(module: ModuleType | None) -> bool:
    file = getattr(module, "__file__", None)
    return isinstance(file, str) and Path(file).is_file() and not is_installed(Path(file).resolve())


def values_used_by(found: ObjectHash) -> dict[Variable, Any]:
    """Return the variables of the user's modules that the hashed code names, or the code that it calls."""
    reach, values = ObjectHash(()), dict[Variable, Any]()
    visited: set[Variable] = set()
    while True:
        imported = (
            name[:depth] for _, name in found.imports | reach.imports for depth in range(len(name) + 1)
        )
        variables = _variables(set(map(".".join, imported)), found.names | reach.names)
        if not (new := {variable: value for variable, value in variables if variable not in visited}):
            return {variable: values[variable] for variable in sorted(values)}
        visited |= new.keys()
        for variable, value in new.items():
            definition = ObjectHash([variable.module])
            with suppress(Exception):  # A lock or an open file cannot travel. The worker's import makes one.
                if _is_definition(variable, value):
                    definition.of(value)
                else:
                    cloudpickle.dumps(value)
                    reach.of(value)
                    values[variable] = value
            definition.share_references(reach)  # The names in its code count even if it uses such a value.


def assign(values: dict[Variable, Any]) -> None:
    """Import the modules, and set the variables in which they differ from ``values``."""
    for (module, owner, name), value in values.items():
        holder = getattr(import_module(module), owner, None) if owner else import_module(module)
        # An equal value stays, since the module may compare it by identity.
        if holder is not None and not _are_equal(present := vars(holder).get(name, _ABSENT), value):
            _replaced.append((holder, name, present))
            setattr(holder, name, value)


def undo_assignments() -> None:
    while _replaced:
        holder, name, value = _replaced.pop()
        if value is _ABSENT:
            delattr(holder, name)
        else:
            setattr(holder, name, value)


def _variables(modules: Iterable[str], names: set[str]) -> Iterator[tuple[Variable, Any]]:
    """Yield the globals and class attributes with these names, in those modules that are the user's."""
    for module in sorted(set(modules) & sys.modules.keys() - {"__main__"}):
        if not is_user_module(sys.modules[module]) or _was_edited(sys.modules[module]):
            continue
        members = vars(sys.modules[module])
        # Enums and pydantic models have a metaclass, and their attributes cannot simply be set.
        classes = {n: vars(c) for n, c in members.items() if type(c) is type and c.__module__ == module}
        for owner, attributes in {"": members, **classes}.items():
            for name in sorted(names & attributes.keys()):
                is_method = owner and hasattr(attributes[name], "__get__")
                if not (name.startswith("__") or is_method):
                    yield Variable(module, owner, name), attributes[name]


def _is_definition(variable: Variable, value: Any) -> bool:
    """Return whether the value is the function or class that the module's file defines under this name."""
    defined_as = getattr(value, "__module__", None), getattr(value, "__qualname__", None)
    return callable(value) and defined_as == (variable.module, variable.name)


def _are_equal(first: Any, second: Any) -> bool:
    try:
        return first is not _ABSENT and ObjectHash(()).of(first).digest == ObjectHash(()).of(second).digest
    except Exception:
        return False


def _was_edited(module: ModuleType) -> bool:
    """Return whether the file has changed since it was imported. Its old values must not undo that edit."""
    file, known = Path(module.__file__ or ""), _imported.get(module.__name__)
    now = file_fingerprint(file)
    if known is None or known.spec is not module.__spec__:
        known = _ImportedVersion(module.__spec__, None if _has_older_bytecode(module, file) else now)
        _imported[module.__name__] = known
    if known.fingerprint != now and not known.was_reported:
        known.was_reported = True
        say(
            f"{file.name} was edited after it was imported, so runs use that file and no values that were "
            f"set on the module. To set some, first call importlib.reload({module.__name__})"
        )
    return known.fingerprint != now


def _has_older_bytecode(module: ModuleType, file: Path) -> bool:
    """Return whether the bytecode that the import cached is of a file with another time or size (PEP 552)."""
    try:
        header = Path(getattr(module, "__cached__", None) or "").read_bytes()[4:16]
    except OSError:
        return False
    flags, *stamp = (int.from_bytes(header[start : start + 4], "little") for start in (0, 4, 8))
    status = file.stat()
    is_cached_anew = not (flags or sys.dont_write_bytecode)
    return is_cached_anew and stamp != [int(status.st_mtime) % 2**32, status.st_size % 2**32]
