"""The fingerprint of a function or class in memory: a hash of its bytecode and of all that it refers to.

A hash of its pickle would not do. A pickle holds line numbers, docstrings and the name of a notebook's cell,
so it changes whenever the cell is run again.
"""

import copyreg
import dis
import hashlib
import inspect
import sys
from collections.abc import Iterable, Iterator
from functools import cached_property
from types import CodeType, FunctionType, ModuleType
from typing import Any, Self

import cloudpickle
import numpy as np
from pydantic import BaseModel

from sparsebench.experiment.fingerprint.sources import Import

_LAYOUT_ONLY = {"NOP", "EXTENDED_ARG", "RESUME", "NOT_TAKEN"}
_CLASS_BOOKKEEPING = ("__doc__", "__module__", "__dict__", "__weakref__", "__firstlineno__", "__signature__")
_GENERATED = (
    "__pydantic",
    "__dataclass",
    "_abc_",
    "__abstractmethods__",
    "__slotnames__",
    "model_",
    "__annotat",
)


class ObjectHash:
    """A hash of an object and of everything that it refers to.

    Functions and classes from ``__main__``, from the modules in ``by_value`` and from inner scopes are hashed
    by their code. Those that can be imported are hashed by their names.
    """

    def __init__(self, by_value: Iterable[str], *, as_state: bool = False) -> None:
        """With ``as_state``, the sizes of caches count too, so that the hash shows what a call changed."""
        self.imports: set[Import] = set()
        """The importable modules and names that the object refers to."""
        self.code_files: set[str] = set()
        """The file names in the code objects that were hashed. They include the names of notebook cells."""
        self._by_value = {"__main__", *by_value}
        self._as_state = as_state
        self._hash = hashlib.sha256()
        self._seen: dict[int, tuple[int, Any]] = {}

    @property
    def digest(self) -> str:
        return self._hash.hexdigest()[:16]

    def of(self, value: Any) -> Self:
        """Add the value to the hash, and return this object."""
        if value is None or type(value) in (bool, int, float, complex, str, bytes):
            self._update(type(value).__name__, value)
        elif type(value) is tuple:
            self._update("tuple", len(value))
            for item in value:
                self.of(item)
        elif type(value) in (set, frozenset):
            self._update("set", sorted(map(self._separate_digest, value)))
        elif id(value) in self._seen:
            self._update("again", self._seen[id(value)][0])
        else:
            self._seen[id(value)] = (
                len(self._seen),
                value,
            )  # Holding the value keeps its id from being reused.
            self.of(self._parts(value))
        return self

    def _parts(self, value: Any) -> tuple[Any, ...]:
        """Return the values that stand for this one in the hash."""
        if type(value) in (list, dict):
            return type(value).__name__, *(value.items() if isinstance(value, dict) else value)
        if isinstance(value, np.ndarray) and type(value) is np.ndarray and not value.dtype.hasobject:
            return value.dtype.str, value.shape, hashlib.sha256(value.tobytes()).digest()
        if isinstance(value, ModuleType):
            return self._named(value.__name__)
        if isinstance(value, CodeType):
            return self._code(value)
        if isinstance(value, type | FunctionType):
            if self._is_importable(value):
                return self._named(value.__module__, value.__qualname__)
            return self._class(value) if isinstance(value, type) else self._function(value)
        if isinstance(value, property):
            return value.fget, value.fset
        if isinstance(value, cached_property):
            return (value.func,)
        if isinstance(value, BaseModel):
            return type(value), dict(value), value.__pydantic_private__
        if isinstance(value, staticmethod | classmethod):
            return type(value).__name__, value.__func__
        if inspect.isfunction(inner := inspect.getattr_static(value, "__wrapped__", None)):
            # The value is a wrapper around a function, such as a cache or a numba dispatcher.
            cached = value.cache_info().currsize if self._as_state and hasattr(value, "cache_info") else None
            return type(value).__name__, inner, getattr(value, "targetoptions", None), cached
        return self._reduced(value)

    def _reduced(self, value: Any) -> tuple[Any, ...]:
        """Return the parts from which pickle would rebuild the value."""
        reduce = copyreg.dispatch_table.get(type(value))
        try:
            reduced = reduce(value) if reduce else value.__reduce_ex__(4)
        except TypeError:
            return (cloudpickle.dumps(value),)
        if isinstance(reduced, str):
            return type(value), reduced
        return tuple(list(part) if isinstance(part, Iterator) else part for part in reduced)

    def _function(self, function: FunctionType) -> tuple[Any, ...]:
        names = dict.fromkeys(_global_names(function.__code__))
        used = {name: function.__globals__[name] for name in names if name in function.__globals__}
        enclosed = tuple(_contents(cell) for cell in function.__closure__ or ())
        own = {name: item for name, item in vars(function).items() if name != "__signature__"}
        return function.__code__, function.__defaults__, function.__kwdefaults__, used, enclosed, own

    def _code(self, code: CodeType) -> tuple[Any, ...]:
        """Return the arguments and instructions. Jump targets are indices, so layout does not count."""
        self.code_files.add(code.co_filename)
        every = list(dis.get_instructions(code))
        steps = [step for step in every if step.opname not in _LAYOUT_ONLY]
        offsets = np.array([step.offset for step in steps])
        module = ""
        for step in steps:
            if step.opname == "IMPORT_NAME":
                self._named(module := step.argval)
            elif step.opname == "IMPORT_FROM":
                self._named(module, step.argval)
        instructions = tuple(
            (step.opname, int(offsets.searchsorted(step.argval)) if _jumps(step) else step.argval)
            for step in steps
        )
        handled = tuple(
            tuple(offsets.searchsorted([entry.start, entry.end, entry.target]).tolist())
            for entry in dis.Bytecode(code).exception_entries  # type: ignore[attr-defined]
        )
        arguments = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
        return arguments, code.co_flags & (inspect.CO_VARARGS | inspect.CO_VARKEYWORDS), instructions, handled

    def _class(self, kind: type) -> tuple[Any, ...]:
        own = {
            name: item
            for name, item in sorted(vars(kind).items())
            if name not in _CLASS_BOOKKEEPING
            and not name.startswith(_GENERATED)
            and not inspect.ismemberdescriptor(item)
        }
        fields = kind.model_fields if issubclass(kind, BaseModel) else {}
        defaults = {name: field.default_factory or field.default for name, field in fields.items()}
        return kind.__bases__, own, defaults

    def _is_importable(self, entry: type | FunctionType) -> bool:
        found: Any = sys.modules.get(entry.__module__)
        if found is None or entry.__module__ in self._by_value:
            return False
        for part in entry.__qualname__.split("."):
            found = getattr(found, part, None)
        return found is entry or entry.__module__ == "builtins"

    def _named(self, module: str, attribute: str = "") -> tuple[Any, ...]:
        """Return the name that stands for an importable object in the hash, and record it in ``imports``."""
        parts = tuple(module.split("."))
        self.imports.add((0, (*parts, attribute.partition(".")[0]) if attribute else parts))
        return module, attribute

    def _separate_digest(self, value: Any) -> str:
        """Return a hash of this value alone. The members of a set need that, since they come in any order."""
        whole, seen = self._hash, dict(self._seen)
        self._hash = hashlib.sha256()
        digest = self.of(value).digest
        self._hash, self._seen = whole, seen
        return digest

    def _update(self, *facts: Any) -> None:
        self._hash.update(ascii(facts).encode())


def _global_names(code: CodeType) -> Iterator[str]:
    yield from (
        step.argval for step in dis.get_instructions(code) if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")
    )
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _global_names(constant)


def _jumps(step: dis.Instruction) -> bool:
    return step.opcode in dis.hasjrel or step.opcode in dis.hasjabs


def _contents(cell: Any) -> Any:
    try:
        return cell.cell_contents
    except ValueError:  # The variable is not yet assigned.
        return None
