"""A function or class in a user's file. It travels as source, so that workers need no shared file system."""

import ast
import base64
import importlib.util
import random
import sys
import tempfile
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any, Self

import numpy as np

from sparsebench._core.errors import InputError, unknown_name
from sparsebench.experiment.fingerprint.sources import Import, files_imported_by, library_code, parse
from sparsebench.experiment.user_code.live_object import unload_objects
from sparsebench.experiment.user_code.namespaces import NAMESPACES, seed_for_import

Sources = tuple[tuple[str, bytes], ...]
"""The contents of files, each with its path relative to the main file's folder."""

RELATIVE_PATH_RULE = "a path in a config starts at its folder, and any other at the working folder"


@dataclass(frozen=True)
class UserFile:
    """The function or class ``attribute`` in a Python file, with the source that is needed to load it."""

    file: Path
    attribute: str
    sources: Sources
    """The file, and the modules in its folder that its import statements name, even inside functions."""
    used_files: tuple[tuple[str, str | None], ...]
    """The names of the sources that ``attribute`` can use. Each comes with the function through which alone
    it is used, or None if all of it counts."""

    @classmethod
    def named(cls, reference: str, folder: Path) -> Self:
        """Read the code that ``file.py:function`` names, relative to ``folder``, without importing it."""
        name, colon, attribute = reference.rpartition(":")
        if not colon or not attribute.isidentifier():
            raise InputError(f"write {reference!r} as file.py:function, such as my_solver.py:solve")
        file = locate(name, folder)
        if file.suffix != ".py" or not file.is_file():
            raise InputError(f"no Python file {file}; {RELATIVE_PATH_RULE}")
        return cls.read(file, attribute)

    @classmethod
    def read(cls, file: Path, attribute: str) -> Self:
        folder = file.parent
        try:
            files = files_imported_by(file, folder)
            sources = tuple((path.relative_to(folder).as_posix(), path.read_bytes()) for path in files)
            # A helper that imports the file in turn could call any of its functions.
            imported_back = any(file in files_imported_by(path, folder) for path in files if path != file)
            entry = None if imported_back else attribute
            used = files_imported_by(file, folder, entry)
        except OSError as error:
            raise InputError(f"cannot read {error.filename}: {error.strerror}") from None
        used_files = tuple((p.relative_to(folder).as_posix(), entry if p == file else None) for p in used)
        return cls(file, attribute, sources, used_files)

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> Self:
        sources = tuple((name, base64.b64decode(text)) for name, text in record["sources"].items())
        if any(Path(name).is_absolute() or ".." in Path(name).parts for name, _ in sources):
            raise InputError("the stored code names files outside its own folder")
        used_files = tuple((name, entry) for name, entry in record["counted"])
        return cls(Path(record["file"]), record["attribute"], sources, used_files)

    def to_record(self) -> dict[str, Any]:
        """Return the code as JSON values, for the store."""
        sources = {name: base64.b64encode(text).decode() for name, text in self.sources}
        return {
            "file": str(self.file),
            "attribute": self.attribute,
            "sources": sources,
            "counted": self.used_files,
        }

    @property
    def name(self) -> str:
        return self.attribute

    @property
    def source(self) -> bytes:
        return dict(self.sources)[self.file.name]

    @property
    def import_folder(self) -> Path:
        """The folder that holds ``sources`` on this machine, and from which the file is imported."""
        return _source_folder(self.file, self.sources)

    @property
    def bundled_files(self) -> set[Path]:
        """The paths of ``sources`` on this machine."""
        return {self.import_folder / name for name, _ in self.sources}

    @property
    def imports(self) -> tuple[Import, ...]:
        return parse(self.source).imports

    def depends_on(self) -> dict[str, str]:
        """Return the fingerprints of the used files and of the sparsebench files that they import."""
        parsed = {name: parse(dict(self.sources)[name], entry) for name, entry in self.used_files}
        library = library_code(each for module in parsed.values() for each in module.imports)
        return library | {name: module.fingerprint for name, module in parsed.items()}

    def files(self) -> dict[Path, str | None]:
        """Return ``used_files`` by their absolute paths."""
        return {self.file.parent / name: entry for name, entry in self.used_files}

    def location(self) -> tuple[str, int]:
        """Return the file and the line of the definition."""
        lines = (s.lineno for s in ast.parse(self.source).body if getattr(s, "name", "") == self.attribute)
        return str(self.file), max(lines, default=1)

    def loaded_files(self, namespace: str) -> set[Path]:
        """Return the user's files that this process has executed for the code so far."""
        return NAMESPACES.executed_files(namespace, self.import_folder)

    def load(self, namespace: str = "") -> Any:
        """Import the file, once for each namespace, and return the function or class.

        This is meant for workers, since the code may print, hang or crash.
        """
        folder = self.import_folder
        NAMESPACES.use(namespace, folder)
        module = _import(folder / self.file.name, self.source, namespace)
        found = getattr(module, self.attribute, None)
        if not callable(found):
            defined_in = {name: getattr(value, "__module__", "") for name, value in vars(module).items()}
            own = [name for name in defined_in if defined_in[name] == module.__name__]
            raise InputError(f"{self.file.name}: {unknown_name('function', self.attribute, own)}")
        return found


def locate(name: str, folder: Path) -> Path:
    """Return the absolute form of a path that a config in ``folder`` gives."""
    try:
        return (folder / Path(name).expanduser()).resolve()
    except (RuntimeError, ValueError, OSError) as error:
        raise InputError(f"{name!r} is not a usable path: {error}") from None


@cache
def _source_folder(file: Path, sources: Sources) -> Path:
    folder = file.parent
    if all((folder / name).is_file() and (folder / name).read_bytes() == text for name, text in sources):
        return folder
    # This is another machine, or a file was edited after the run began. The planned source must run.
    folder = Path(tempfile.mkdtemp())  # This lies in the worker's scratch folder, and is removed with it.
    for name, text in sources:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(text)
    return folder


@cache
def _import(file: Path, source: bytes, namespace: str) -> ModuleType:
    # Python's bytecode cache misses an edit of the same length within the same second.
    sys.dont_write_bytecode = True
    name = file.stem
    if (imported := NAMESPACES.modules().get(name)) and vars(imported).get("__file__") == str(file):
        return imported  # Another of the entry's files has imported it, and the two must share its classes.
    while name in sys.modules or name in sys.stdlib_module_names:
        name += "_"
    spec = importlib.util.spec_from_file_location(name, file)
    assert spec is not None
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    seed_for_import()
    try:
        exec(compile(source, file, "exec"), vars(module))
    except BaseException as error:
        del sys.modules[name]
        stack = traceback.extract_tb(error.__traceback__)
        frames = [frame for frame in stack if frame.filename.startswith(str(file.parent))]
        where = f"{Path(frames[-1].filename).name}, line {frames[-1].lineno}" if frames else file.name
        raise InputError(f"importing {where} raised {type(error).__name__}: {error}") from None
    NAMESPACES.forget(file)
    return module


@contextmanager
def restoring_process_state() -> Iterator[None]:
    """Restore the modules, paths and random state afterwards, for running a user's code outside a worker."""
    modules, writes_bytecode = dict(sys.modules), sys.dont_write_bytecode
    python_state, numpy_state = random.getstate(), np.random.get_state()
    try:
        yield
    finally:
        unload_objects()
        NAMESPACES.leave()
        sys.modules.update(modules)
        sys.dont_write_bytecode = writes_bytecode
        random.setstate(python_state)
        np.random.set_state(numpy_state)
