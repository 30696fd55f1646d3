"""Fingerprints of source files, and the files that their import statements name.

A Python file's fingerprint is a hash of its syntax tree, so comments, docstrings and layout do not change it.
"The library" here means sparsebench's own files. An ``entry`` is the name of the one function or class that
is used from a file; given one, only the statements that it can reach are hashed.
"""

import ast
import hashlib
import re
import sysconfig
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache, lru_cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from sparsebench.experiment.fingerprint.reachable import reachable_statements

PACKAGE = Path(__file__).resolve().parents[2]

_NOT_NUMERICAL = {
    "__init__.py",
    "__main__.py",
    "_core",
    "api.py",
    "cli",
    "experiment",
    "report",
    "spec",
    "store",
    "testing.py",
}
"""These parts of sparsebench cannot change a solution. All others, even new ones, enter the keys."""
_DEFINITIONS = PACKAGE / "_core" / "definitions.py"
"""This file is the exception: it decides which formulas a solver may use for a loss or a penalty."""
_RUN_BY_WORKERS = [PACKAGE / "experiment" / name for name in ("trial", "user_code", "fingerprint")]
_LOADED_BY_NAME = {"solvers/registry.py": "solvers/*/*.py", "tuning/recipe.py": "penalties/*.py"}
"""Code that imports one of these files can load by name any file that matches its pattern."""
_SYSTEM_FOLDERS = [PACKAGE, *(Path(sysconfig.get_path(kind)).resolve() for kind in ("stdlib", "platstdlib"))]
_COMMENT_LINES = {".m": re.compile(rb"\s*[%#](?![{}])"), ".r": re.compile(rb"\s*#")}

Import = tuple[int, tuple[str, ...]]
"""An import: the number of leading dots, and the parts of the dotted name down to the imported object."""


@dataclass(frozen=True)
class ParsedSource:
    fingerprint: str
    imports: tuple[Import, ...]


@lru_cache(maxsize=1024)
def parse(source: bytes, entry: str | None = None) -> ParsedSource:
    """Return the fingerprint and imports of the source, or of what the function ``entry`` can reach."""
    try:
        tree = ast.parse(source)
        statements = reachable_statements(tree.body, entry) if entry else tree.body
        words: list[str] = []
        _serialise(statements, words)
    except (SyntaxError, ValueError, RecursionError):
        return ParsedSource(short_hash(source), ())  # Importing the file will report the error.
    return ParsedSource(short_hash(" ".join(words).encode()), tuple(_imports(statements)))


def parse_file(file: Path, entry: str | None = None) -> ParsedSource:
    return parse(file.read_bytes(), entry)


def imports_in(files: Iterable[Path]) -> list[Import]:
    return [each for file in files if file.suffix == ".py" for each in parse_file(file).imports]


def short_hash(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


def file_fingerprint(file: Path, entry: str | None = None) -> str:
    """Return the fingerprint of a source file, or a hash of the bytes of any other file."""
    if file.suffix.lower() in (".py", *_COMMENT_LINES):
        return source_fingerprint(file.name, file.read_bytes(), entry)
    return digest_files([file])


def source_fingerprint(name: str, source: bytes, entry: str | None = None) -> str:
    """Return the fingerprint of a file's content. In MATLAB and R, blank and comment lines do not count."""
    if (suffix := Path(name).suffix.lower()) == ".py":
        return parse(source, entry).fingerprint
    if suffix not in _COMMENT_LINES:
        return short_hash(hashlib.sha256(source).digest())
    lines = (line.rstrip() for line in source.splitlines())
    return short_hash(b"\n".join(line for line in lines if line and not _COMMENT_LINES[suffix].match(line)))


def digest_files(files: Iterable[Path]) -> str:
    """Return a hash of the files' contents but not their paths, so that moving a project reruns nothing."""
    statuses = ((file, file.stat()) for file in files)
    return short_hash(b"".join(_file_digest(f, status.st_mtime_ns, status.st_size) for f, status in statuses))


def is_installed(file: Path) -> bool:
    """Return whether the file belongs to Python, an installed package or sparsebench, not to the user."""
    in_a_package = "site-packages" in file.parts or "dist-packages" in file.parts
    return in_a_package or any(map(file.is_relative_to, _SYSTEM_FOLDERS))


def files_imported_by(
    start: Path, root: Path, entry: str | None = None, package: str | None = None
) -> list[Path]:
    """Return ``start`` and the files under ``root`` that its import statements name, directly or not.

    With ``entry``, only the statements of ``start`` that this function can reach count. With ``package``,
    only the files of that package count.
    """
    found, waiting = {start}, [start]
    while waiting:
        file = waiting.pop()
        for level, name in parse_file(file, entry if file == start else None).imports:
            parent = file.relative_to(root).parts[:-level] if level else ()
            if package in (None, (*parent, *name)[0]):
                new = _module_files(root, (*parent, *name)) - found
                found |= new
                waiting += new
    return sorted(found)


def user_files_named_by(imports: Iterable[Import]) -> set[Path]:
    """Return the user's files that these absolute imports would load from ``sys.path``, directly or not."""
    names = {name for level, name in imports if not level}
    roots = {package: _user_root(package) for package in {name[0] for name in names}}
    starts = {
        (start, root) for name in names if (root := roots[name[0]]) for start in _module_files(root, name)
    }
    return {file for start, root in starts for file in files_imported_by(start, root)}


def _user_root(package: str) -> Path | None:
    """Return the folder from which a top-level module is imported, if that module is the user's."""
    try:
        spec = find_spec(package)
    except (ImportError, ValueError):
        return None
    if not (spec and spec.has_location and spec.origin) or is_installed(file := Path(spec.origin).resolve()):
        return None
    return file.parent.parent if file.stem == "__init__" else file.parent


def _module_files(root: Path, name: tuple[str, ...]) -> set[Path]:
    """Return the files under ``root`` that importing this dotted name executes."""
    stems = [root.joinpath(*name[:depth]) for depth in range(1, len(name) + 1)]
    paths = (path for stem in stems for path in (stem.with_suffix(".py"), stem / "__init__.py"))
    return {path for path in paths if path.is_file() and not path.is_relative_to(PACKAGE)}


def library_code(imports: Iterable[Import] = (), files: Iterable[Path] = ()) -> dict[str, str]:
    """Return the fingerprints of these library ``files``, and of all that they and ``imports`` use."""
    found = {*files, *(file for each in imports for file in _library_files(each))}
    waiting = list(found)
    while waiting:
        new = set(_used_by(waiting.pop())) - found
        found |= new
        waiting += new
    return library_fingerprints(found)


@cache
def whole_library() -> dict[str, str]:
    """Return the fingerprints of all library files that a worker may run."""
    return library_fingerprints(
        f for f in PACKAGE.rglob("*.py") if _if_numerical(f) or any(map(f.is_relative_to, _RUN_BY_WORKERS))
    )


def library_fingerprints(files: Iterable[Path]) -> dict[str, str]:
    """Return the fingerprints of just these library files, by their names such as ``sparsebench/api.py``."""
    return dict(sorted(map(_named_fingerprint, files)))


@cache
def _named_fingerprint(file: Path) -> tuple[str, str]:
    fingerprint = _parse_library(file).fingerprint if file.suffix == ".py" else file_fingerprint(file)
    return file.relative_to(PACKAGE.parent).as_posix(), fingerprint


@cache
def _parse_library(file: Path) -> ParsedSource:
    """Parse a library file once only, since this process keeps using the code that it has imported."""
    return parse_file(file)


@cache
def _used_by(file: Path) -> list[Path]:
    used = [found for each in _parse_library(file).imports for found in _library_files(each)]
    pattern = _LOADED_BY_NAME.get(file.relative_to(PACKAGE).as_posix())
    return used + (list(PACKAGE.glob(pattern)) if pattern else [])


@cache
def _library_files(wanted: Import) -> list[Path]:
    """Return the numerical library files that define an imported name. A mere re-export does not count."""
    level, name = wanted
    if level or name[0] != PACKAGE.name:
        return []
    place = PACKAGE
    for part in name[1:]:
        if (place / f"{part}.py").is_file():
            return _if_numerical(place / f"{part}.py")
        if not (place / part / "__init__.py").is_file():
            for dots, dotted in _parse_library(place / "__init__.py").imports:
                if dotted[-1] == part:
                    return _library_files((dots, dotted))
            break
        place /= part
    # A whole package is imported, so any of its names may be used.
    exports = _parse_library(place / "__init__.py").imports
    reexported = [file for each in exports if each != wanted for file in _library_files(each)]
    return _if_numerical(place / "__init__.py") + reexported


def _if_numerical(file: Path) -> list[Path]:
    return [file] if file == _DEFINITIONS or file.relative_to(PACKAGE).parts[0] not in _NOT_NUMERICAL else []


@cache
def _file_digest(file: Path, *version: int) -> bytes:
    """Return a hash of the file's bytes. ``version`` is its time and size, and only serves as a cache key."""
    with file.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").digest()


def _serialise(node: Any, words: list[str]) -> None:
    """Append the tree to ``words`` like ``ast.dump``, but without empty fields, which newer Pythons add."""
    if type(node) is list:
        words.append("[")
        for item in node:
            if not _has_no_effect(item):
                _serialise(item, words)
        words.append("]")
    elif type(node) is ast.Constant:
        words.append(ascii(node.value))
    elif isinstance(node, ast.AST):
        words.append(f"{type(node).__name__}(")
        for field in node._fields:
            if field != "ctx" and (value := getattr(node, field, None)):
                words.append(field)
                _serialise(value, words)
        words.append(")")
    else:
        words.append(ascii(node))


def _has_no_effect(node: Any) -> bool:
    """Return whether the node is a docstring, ``pass`` or ``...``."""
    return type(node) is ast.Pass or (type(node) is ast.Expr and type(node.value) is ast.Constant)


def _imports(statements: Iterable[ast.AST]) -> Iterator[Import]:
    # ast.walk would visit every expression too, which takes five times as long.
    for statement in statements:
        if isinstance(statement, ast.Import):
            for alias in statement.names:
                name = tuple(alias.name.split("."))
                yield from {(0, name), (0, name if alias.asname else name[:1])}
        elif isinstance(statement, ast.ImportFrom):
            base = tuple(statement.module.split(".")) if statement.module else ()
            yield from ((statement.level, (*base, alias.name)) for alias in statement.names)
        for block in ("body", "orelse", "handlers", "finalbody", "cases"):
            yield from _imports(getattr(statement, block, ()))
