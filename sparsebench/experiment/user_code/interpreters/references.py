"""Finding the files that a MATLAB or R file names, as import statements name those of a Python file.

These files enter a cell's key. The interpreter reports any other that it loads, so a miss here loses nothing.
"""

from collections.abc import Mapping
from pathlib import PurePosixPath

from sparsebench.experiment.user_code.interpreters.languages import Language


def files_named_by(start: str, sources: Mapping[str, bytes], language: Language) -> list[str]:
    """Return ``start`` and those of ``sources`` that its code names, directly or not."""
    by_name: dict[str, set[str]] = {}
    for file in sources:
        for name in language.names_of(PurePosixPath(file)):
            by_name.setdefault(name, set()).add(file)
    found, waiting = {start}, [start]
    while waiting:
        names = language.names_in(sources[waiting.pop()].decode(errors="replace"))
        new = {file for name in names for file in by_name.get(name, ())} - found
        found |= new
        waiting += new
    return sorted(found)
