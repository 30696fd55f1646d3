"""A function in a user's file, carried as source so that workers need no shared file system."""

import hashlib
import importlib.util
import random
import sys
import sysconfig
import tempfile
import traceback
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from sparsebench._errors import InputError, unknown_name
from sparsebench.experiment.trial.sources import PACKAGE, imported_files

Sources = tuple[tuple[str, bytes], ...]


@dataclass(frozen=True)
class UserFunction:
    file: Path
    attribute: str
    sources: Sources
    """The file and the modules beside it that it imports, by their paths from its folder."""

    @classmethod
    def read(cls, reference: str, folder: Path) -> "UserFunction":
        """From ``file.py:function``, with the file relative to ``folder``. Nothing is imported yet."""
        name, colon, attribute = reference.rpartition(":")
        if not colon or not attribute.isidentifier():
            raise InputError(f"write {reference!r} as file.py:function, such as my_solver.py:solve")
        file = locate(name, folder)
        if file.suffix != ".py" or not file.is_file():
            raise InputError(f"no Python file {file}; the path is taken from the config's folder")
        return cls(file, attribute, _read_sources(file))

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256(repr((self.attribute, self.sources)).encode()).hexdigest()

    def load(self) -> Any:
        """Import the file, once per process. Meant for workers: the code may print, hang or crash."""
        folder = _home(self.file, self.sources)
        _FOLDERS.use(folder, self.sources)
        module = _import(folder / self.file.name, dict(self.sources)[self.file.name])
        found = getattr(module, self.attribute, None)
        if not callable(found):
            own = [
                name
                for name, entry in vars(module).items()
                if getattr(entry, "__module__", "") == module.__name__
            ]
            raise InputError(f"{self.file.name}: {unknown_name('function', self.attribute, own)}")
        return found


def locate(name: str, folder: Path) -> Path:
    """A path that a config gives, taken from the config's folder."""
    try:
        return (folder / Path(name).expanduser()).resolve()
    except (RuntimeError, ValueError, OSError) as error:
        raise InputError(f"{name!r} is no usable path: {error}") from None


def _read_sources(file: Path) -> Sources:
    files = [path for path in imported_files(file, file.parent) if not path.is_relative_to(PACKAGE)]
    try:
        return tuple((path.relative_to(file.parent).as_posix(), path.read_bytes()) for path in files)
    except OSError as error:
        raise InputError(f"cannot read {error.filename}: {error.strerror}") from None


@cache
def _home(file: Path, sources: Sources) -> Path:
    folder = file.parent
    if all((folder / name).is_file() and (folder / name).read_bytes() == text for name, text in sources):
        return folder
    # Another machine, or the file was edited after the run began: the planned source is what counts.
    folder = Path(tempfile.mkdtemp())  # in the worker's scratch folder, which goes with it
    for name, text in sources:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(text)
    return folder


@cache
def _import(file: Path, source: bytes) -> ModuleType:
    # Python's bytecode cache misses an edit of the same length within the same second.
    sys.dont_write_bytecode = True
    name = file.stem
    while name in sys.modules or name in sys.stdlib_module_names:
        name += "_"
    spec = importlib.util.spec_from_file_location(name, file)
    assert spec is not None
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    seed_global_generators(0)
    try:
        exec(compile(source, file, "exec"), vars(module))
    except BaseException as error:
        frames = [
            f for f in traceback.extract_tb(error.__traceback__) if f.filename.startswith(str(file.parent))
        ]
        where = f"{Path(frames[-1].filename).name}, line {frames[-1].lineno}" if frames else file.name
        raise InputError(f"importing {where} raised {type(error).__name__}: {error}") from None
    return module


class _Folders:
    """Two users' folders may each hold a ``utils.py``. Only the modules of the one in use are importable."""

    def __init__(self) -> None:
        self._current: Path | None = None
        self._parked: dict[Path, dict[str, ModuleType]] = {}
        self._names: dict[Path, set[str]] = {}

    def use(self, folder: Path, sources: Sources) -> None:
        if folder != self._current:
            if self._current is not None:
                sys.path.remove(str(self._current))
                own = [name for name in sys.modules if name.partition(".")[0] in self._names[self._current]]
                self._parked[self._current] = {
                    name: sys.modules.pop(name) for name in own if _is_under(sys.modules[name], self._current)
                }
            sys.path.insert(0, str(folder))
            sys.modules.update(self._parked.pop(folder, {}))
            self._current = folder
        self._names.setdefault(folder, set()).update(
            name.partition("/")[0].removesuffix(".py") for name, _ in sources
        )


_FOLDERS = _Folders()


def _is_under(module: ModuleType, folder: Path) -> bool:
    file = getattr(module, "__file__", None)
    return file is None or Path(file).is_relative_to(folder)


def seed_global_generators(seed: int) -> None:
    """Users' code that draws from them then gives the same rows at any --jobs."""
    random.seed(seed)
    np.random.seed(seed)


def imported_from_elsewhere() -> list[Path]:
    """The files imported so far, apart from Python's, installed packages' and sparsebench's."""
    system = [PACKAGE, *(Path(sysconfig.get_path(kind)).resolve() for kind in ("stdlib", "platstdlib"))]
    files = {
        Path(file).resolve()
        for module in list(sys.modules.values())
        if isinstance(file := vars(module).get("__file__") if isinstance(module, ModuleType) else None, str)
    }
    installed = {"site-packages", "dist-packages"}
    return sorted(
        f
        for f in files
        if f.is_file() and not installed & set(f.parts) and not any(map(f.is_relative_to, system))
    )
