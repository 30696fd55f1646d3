"""A function in a user's file, carried as source so that workers need no shared file system."""

import hashlib
import importlib.util
import sys
import tempfile
import traceback
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from types import ModuleType
from typing import Any

from sparsebench._errors import InputError, unknown_name
from sparsebench.experiment.sources import PACKAGE, imported_files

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
        file = (folder / Path(name).expanduser()).resolve()
        if file.suffix != ".py" or not file.is_file():
            raise InputError(f"no Python file {file}; the path is taken from the config's folder")
        return cls(file, attribute, _read_sources(file))

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256(repr((self.attribute, self.sources)).encode()).hexdigest()

    def load(self) -> Any:
        """Import the file, once per process. Meant for workers: the code may print, hang or crash."""
        module = _import(self.file, self.sources)
        found = getattr(module, self.attribute, None)
        if not callable(found):
            own = [
                name
                for name, entry in vars(module).items()
                if getattr(entry, "__module__", "") == module.__name__
            ]
            raise InputError(f"{self.file.name}: {unknown_name('function', self.attribute, own)}")
        return found


def _read_sources(file: Path) -> Sources:
    files = [path for path in imported_files(file, file.parent) if not path.is_relative_to(PACKAGE)]
    try:
        return tuple((path.relative_to(file.parent).as_posix(), path.read_bytes()) for path in files)
    except OSError as error:
        raise InputError(f"cannot read {error.filename}: {error.strerror}") from None


@cache
def _import(file: Path, sources: Sources) -> ModuleType:
    folder = file.parent
    if not all((folder / name).is_file() and (folder / name).read_bytes() == text for name, text in sources):
        # Another machine, or the file was edited after the run began: the planned source is what counts.
        folder = Path(tempfile.mkdtemp())  # in the worker's scratch folder, which goes with it
        for name, text in sources:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(text)
    # Python's bytecode cache misses an edit of the same length within the same second.
    sys.dont_write_bytecode = True
    sys.path.insert(0, str(folder))
    _forget_namesakes(folder, sources)
    name = file.stem
    while name in sys.modules or (name in sys.stdlib_module_names):
        name += "_"
    spec = importlib.util.spec_from_file_location(name, folder / file.name)
    assert spec is not None
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    try:
        exec(compile(dict(sources)[file.name], folder / file.name, "exec"), vars(module))
    except BaseException as error:
        frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename.startswith(str(folder))]
        where = f"{Path(frames[-1].filename).name}, line {frames[-1].lineno}" if frames else file.name
        raise InputError(f"importing {where} raised {type(error).__name__}: {error}") from None
    return module


_user_folders: set[Path] = set()


def _forget_namesakes(folder: Path, sources: Sources) -> None:
    """Two users' folders may each hold a ``utils.py``; the second must not be handed the first's."""
    wanted = {Path(name).parts[0].removesuffix(".py") for name, _ in sources}
    for name, module in list(sys.modules.items()):
        if name.partition(".")[0] in wanted:
            origin = Path(getattr(module, "__file__", None) or "")
            if any(origin.is_relative_to(other) for other in _user_folders - {folder}):
                del sys.modules[name]
    _user_folders.add(folder)
