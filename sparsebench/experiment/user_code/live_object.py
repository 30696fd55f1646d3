"""A function or class that is passed as an object, for example from a notebook, and travels as a pickle."""

import base64
import inspect
import io
import linecache
import marshal
import pickle
import sys
from dataclasses import dataclass, field
from functools import cache, partial
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any, ClassVar, Self

import cloudpickle

from sparsebench._core.errors import InputError
from sparsebench.experiment.fingerprint.object_hash import ObjectHash
from sparsebench.experiment.fingerprint.sources import Import, library_code
from sparsebench.experiment.user_code import module_values
from sparsebench.experiment.user_code.namespaces import NAMESPACES, seed_for_import

MAX_STORED_BYTES = 20_000_000


@dataclass(frozen=True)
class LiveObject:
    """A user's function or class, pickled so that a worker can load it and a store can keep it.

    It has the same methods as ``UserFile``, which is for code that is named by its file.
    """

    name: str
    pickled: bytes
    """The pickled object, the text of the notebook cells that define it for use in tracebacks, and the values
    that it uses from the user's modules."""
    defined_at: tuple[str, int]
    """The file and the line of the definition."""
    fingerprints: tuple[tuple[str, str], ...] = ()
    imports: tuple[Import, ...] = field(default=(), compare=False)
    """The modules and names that the object refers to, which a worker imports for itself."""

    import_folder: ClassVar[None] = None
    bundled_files: ClassVar[frozenset[Path]] = frozenset()

    @classmethod
    def capture(cls, entry: Any) -> Self:
        """Pickle the function or class as it is now, with the variables and functions that it refers to."""
        name, inner, stream = _name_of(entry), _innermost(entry), io.BytesIO()
        # Its own module is pickled by value even if it has a file, which may have changed since it was
        # imported, or may not be importable in a worker.
        by_value = _user_module_of(inner)
        registered = by_value is None or by_value.__name__ in cloudpickle.list_registry_pickle_by_value()
        try:
            if not registered:
                cloudpickle.register_pickle_by_value(by_value)
            _Pickler(stream).dump(entry)
            found = ObjectHash([by_value.__name__] if by_value else []).of(entry)
        except Exception as error:
            raise InputError(
                f"{name} cannot be sent to a worker process, since something that it refers to cannot be "
                f"pickled ({error}). Create that inside the function, or put the function in a file"
            ) from None
        finally:
            if not registered:
                cloudpickle.unregister_pickle_by_value(by_value)
        values = module_values.values_used_by(found)
        value_hashes = {".".join(filter(None, key)): ObjectHash(()).of(values[key]) for key in values}
        for each in value_hashes.values():
            each.share_references(found)
        lines = {cell: linecache.getlines(cell) for cell in found.code_files if not Path(cell).is_file()}
        fingerprints = library_code(found.imports) | {f"the code of {name}": found.digest}
        fingerprints |= {variable: each.digest for variable, each in value_hashes.items()}
        packed = pickle.dumps((stream.getvalue(), lines, cloudpickle.dumps(values)))
        return cls(name, packed, definition_of(inner), tuple(fingerprints.items()), tuple(found.imports))

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> Self:
        name, (file, line) = record["name"], record["defined_at"]
        if record["pickled"] is None:
            raise InputError(
                f"{name} was not stored: with its variables it is over {MAX_STORED_BYTES:,} bytes"
            )
        if record["python"] != list(sys.version_info[:2]):
            raise InputError(
                f"{name} was stored by Python {'.'.join(map(str, record['python']))}, and needs it"
            )
        return cls(name, base64.b64decode(record["pickled"]), (file, line))

    def to_record(self) -> dict[str, Any]:
        pickled = base64.b64encode(self.pickled).decode() if len(self.pickled) <= MAX_STORED_BYTES else None
        python = sys.version_info[:2]
        return {"name": self.name, "pickled": pickled, "defined_at": self.defined_at, "python": python}

    def depends_on(self) -> dict[str, str]:
        return dict(self.fingerprints)

    def files(self) -> dict[Path, str | None]:
        """Return no files. A probe finds those of the user's modules that the object imports."""
        return {}

    def location(self) -> tuple[str, int]:
        return self.defined_at

    def loaded_files(self, namespace: str) -> set[Path]:
        return NAMESPACES.executed_files(namespace, None)

    def load(self, namespace: str = "") -> Any:
        NAMESPACES.use(namespace, None)
        return _unpickle(self.name, self.pickled, namespace)


def _name_of(entry: Any) -> str:
    inner = _innermost(entry)
    return getattr(entry, "__name__", None) or getattr(inner, "__name__", type(inner).__name__)


def definition_of(entry: Any) -> tuple[str, int]:
    """Return the file and the line at which a function or class is defined, as far as they are known."""
    entry = _innermost(entry)
    classes = (entry if isinstance(entry, type) else type(entry)).__mro__
    methods = [vars(cls).get(name) for cls in classes for name in ("iterate", "generate", "__call__")]
    code = next((each.__code__ for each in (entry, *methods) if inspect.isfunction(each)), None)
    return (code.co_filename, code.co_firstlineno) if code else (_name_of(entry), 1)


def _user_module_of(entry: Any) -> ModuleType | None:
    """Return the module that defines a function or class, if that module is a file of the user's."""
    module = sys.modules.get(getattr(entry, "__module__", None) or "")
    return module if module_values.is_user_module(module) else None


def _innermost(entry: Any) -> Any:
    """Return the function inside any ``functools.partial`` objects and decorators."""
    while isinstance(entry, partial):
        entry = entry.func
    return inspect.unwrap(entry)


class _Pickler(cloudpickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, CodeType):  # cloudpickle would drop the file name, which a traceback needs.
            return marshal.loads, (marshal.dumps(value),)
        return super().reducer_override(value)


def unload_objects() -> None:
    """Undo what loading has set in the user's modules. Outside a worker, they are the caller's own."""
    module_values.undo_assignments()
    _unpickle.cache_clear()


@cache
def _unpickle(name: str, packed: bytes, namespace: str) -> Any:
    # The caller's cached bytecode tells which version of a file it imported, so it must not be renewed.
    sys.dont_write_bytecode = True
    seed_for_import()
    try:
        pickled, lines, *values = pickle.loads(packed)  # A store from an earlier release has no values.
        linecache.cache.update({cell: (0, None, text, cell) for cell, text in lines.items() if text})
        entry = pickle.loads(pickled)
        for each in values:
            module_values.assign(pickle.loads(each))
        return entry
    except Exception as error:
        raise InputError(
            f"{name} does not load in another process: {type(error).__name__}: {error}"
        ) from None
