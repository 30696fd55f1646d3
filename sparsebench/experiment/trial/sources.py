"""Which source files a piece of code depends on, found by reading its imports."""

import ast
import hashlib
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[2]
_NOT_NUMERICAL = ("cli", "report", "experiment", "fitting", "estimators.py", "testing.py")


def imported_files(start: Path, root: Path, package: str | None = None) -> list[Path]:
    """``start`` and all that it imports, directly or not, from the folder ``root`` (or its ``package``)."""
    found, waiting = {start}, [start]
    while waiting:
        for file in _direct_imports(waiting.pop(), root, package):
            if file not in found:
                found.add(file)
                waiting.append(file)
    return sorted(found)


@cache
def code_digest(files: tuple[Path, ...]) -> str:
    """A hash of these files of sparsebench and of those that they import."""
    return digest_files(
        sorted({each for file in files for each in imported_files(file, PACKAGE.parent, PACKAGE.name)})
    )


@cache
def library_digest() -> str:
    """A hash of all of sparsebench's numerical code, any of which outside code may call."""
    files = (
        file for file in PACKAGE.rglob("*.py") if file.relative_to(PACKAGE).parts[0] not in _NOT_NUMERICAL
    )
    return digest_files(sorted(files))


def digest_files(files: Iterable[Path]) -> str:
    """A hash of the contents alone, so that moving a project reruns nothing."""
    total = hashlib.sha256()
    for file in files:
        status = file.stat()
        total.update(_file_digest(file, status.st_mtime_ns, status.st_size))
    return total.hexdigest()


@cache
def _file_digest(file: Path, *version: int) -> bytes:
    with file.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").digest()


def _direct_imports(file: Path, root: Path, package: str | None) -> list[Path]:
    return _resolved_imports(file, file.stat().st_mtime_ns, root, package)


@cache
def _resolved_imports(file: Path, version: int, root: Path, package: str | None) -> list[Path]:
    try:
        tree = ast.parse(file.read_bytes())
    except (SyntaxError, ValueError):
        return []  # importing it will say what is wrong
    here = file.relative_to(root).parts
    modules: set[tuple[str, ...]] = set()
    for statement in _statements(tree):
        if isinstance(statement, ast.Import):
            modules.update(tuple(alias.name.split(".")) for alias in statement.names)
        elif isinstance(statement, ast.ImportFrom):
            base = here[: -statement.level] if statement.level else ()
            base += tuple(statement.module.split(".")) if statement.module else ()
            modules.update((*base, alias.name) for alias in statement.names)
    wanted = {module[:depth] for module in modules for depth in range(1, len(module) + 1)}
    stems = [root.joinpath(*module) for module in wanted if package in (None, module[0])]
    return [
        path for stem in stems for path in (stem.with_suffix(".py"), stem / "__init__.py") if path.is_file()
    ]


def _statements(node: ast.AST) -> Iterator[ast.AST]:
    # ast.walk would visit every expression too, which takes five times as long.
    for block in ("body", "orelse", "handlers", "finalbody", "cases"):
        for child in getattr(node, block, ()):
            yield child
            yield from _statements(child)
