"""A user's solver in another language. It travels as source, with the files near it."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any, Self

from sparsebench._core.errors import InputError
from sparsebench.experiment.fingerprint.sources import Import, library_fingerprints, source_fingerprint
from sparsebench.experiment.user_code.interpreters.languages import INTERPRETERS_FOLDER, LANGUAGES, Language
from sparsebench.experiment.user_code.interpreters.references import files_named_by
from sparsebench.experiment.user_code.interpreters.solver import ProgramSolver
from sparsebench.experiment.user_code.namespaces import NAMESPACES
from sparsebench.experiment.user_code.user_file import RELATIVE_PATH_RULE, UserFile, locate

_MAX_DEPTH = 4
_MAX_FOLDERS, _MAX_BYTES = 2000, 50_000_000
_NOT_SEARCHED = ("node_modules", "site-packages", "renv", "__pycache__")


def is_program(reference: str) -> bool:
    """Return whether the reference names a file in another language than Python."""
    return _split_reference(reference)[0].lower().endswith(tuple(LANGUAGES))


@dataclass(frozen=True)
class Program(UserFile):
    """A solver in a MATLAB or R file.

    Its ``sources`` are all files of its language in its folder and below, and its ``used_files`` are those
    that its code names. The interpreter reports any other that it loads, from there or from elsewhere.
    """

    @classmethod
    def named(cls, reference: str, folder: Path) -> Self:
        """Read the code that ``theirs.m`` or ``theirs.R:solve`` names, relative to ``folder``."""
        name, function = _split_reference(reference)
        file = locate(name, folder)
        if not file.is_file():
            raise InputError(f"no file {file}; {RELATIVE_PATH_RULE}")
        if file.suffix == ".m" and function not in ("", file.stem):
            raise InputError(
                f"write {name} alone: only the function that a .m file is named after can be called"
            )
        if file.suffix == ".m" and not file.stem.isidentifier():
            raise InputError(f"{file.stem!r} cannot name a function; rename the file")
        if file.suffix != ".m" and not function:
            raise InputError(f"write {reference!r} as file.R:function, such as {name}:solve")
        return cls.read(file, function or file.stem)

    @classmethod
    def read(cls, file: Path, attribute: str) -> Self:
        try:
            files = sorted({file, *_files_under(file.parent, LANGUAGES[file.suffix.lower()].suffixes)})
            if sum(each.stat().st_size for each in files) > _MAX_BYTES:
                raise InputError(
                    f"the code beside {file} is over {_MAX_BYTES:,} bytes; give it a folder of its own"
                )
            sources = tuple((each.relative_to(file.parent).as_posix(), each.read_bytes()) for each in files)
        except OSError as error:
            raise InputError(f"cannot read {error.filename}: {error.strerror}") from None
        used = files_named_by(file.name, dict(sources), LANGUAGES[file.suffix.lower()])
        return cls(file, attribute, sources, tuple((name, None) for name in used))

    @property
    def language(self) -> Language:
        return LANGUAGES[self.file.suffix.lower()]

    @property
    def imports(self) -> tuple[Import, ...]:
        return ()

    @property
    def bundled_files(self) -> set[Path]:
        return {self.import_folder / name for name, _ in self.used_files}

    def depends_on(self) -> dict[str, str]:
        return _fingerprints(self) | {"the interpreter": self.language.dialect()}

    def location(self) -> tuple[str, int]:
        lines = self.source.decode(errors="replace").splitlines()
        defining = (n for n, line in enumerate(lines, 1) if self.attribute in line and "function" in line)
        return str(self.file), next(defining, 1)

    def loaded_files(self, namespace: str) -> set[Path]:
        return NAMESPACES.executed_files(self.file.name, self.import_folder)

    def load(self, namespace: str = "") -> Any:
        file, names = self.import_folder / self.file.name, [name for name, _ in self.sources]
        used = [name for name, _ in self.used_files]
        return ProgramSolver.calling(self.language, file, self.attribute, names, used)


def _split_reference(reference: str) -> tuple[str, str]:
    """Return the file, and the function or "". The colon in a path like ``C:/a.m`` does not split it."""
    name, colon, function = reference.rpartition(":")
    return (name, function) if colon and not set(function) & set("/\\") else (reference, "")


def _files_under(folder: Path, suffixes: tuple[str, ...]) -> Iterator[Path]:
    for count, (parent, folders, files) in enumerate(os.walk(folder)):
        if count > _MAX_FOLDERS:
            raise InputError(f"{folder} has over {_MAX_FOLDERS} folders; give the solver one of its own")
        too_deep = len(Path(parent).relative_to(folder).parts) >= _MAX_DEPTH
        is_environment = Path(parent) != folder and "pyvenv.cfg" in files
        folders[:] = [
            f for f in folders if not (too_deep or is_environment or f.startswith(".") or f in _NOT_SEARCHED)
        ]
        if Path(parent) == INTERPRETERS_FOLDER:  # A project may contain sparsebench's own .m and .R files.
            folders.clear()
        else:
            yield from (Path(parent, name) for name in files if name.lower().endswith(suffixes))


@lru_cache(maxsize=64)
def _fingerprints(program: Program) -> dict[str, str]:
    adapters = [INTERPRETERS_FOLDER / name for name in ("languages.py", "solver.py")]
    ours = library_fingerprints([*adapters, *INTERPRETERS_FOLDER.glob(program.language.server_files)])
    sources = dict(program.sources)
    return ours | {name: source_fingerprint(name, sources[name]) for name, _ in program.used_files}
