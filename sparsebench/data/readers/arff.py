"""Weka's ARFF files. SciPy reads the declarations; it takes no rows with strings, accents or braces."""

import io
import re
from collections.abc import Iterator
from dataclasses import replace

from sparsebench._core.errors import InputError
from sparsebench.data.readers.cells import Cell, Row
from sparsebench.data.readers.grid import Grid, collect_grid
from sparsebench.data.readers.text import TextFile

_QUOTED = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""
_ATTRIBUTE = re.compile(rf"@attribute\s+({_QUOTED}|[^\s{{]+)\s*(.*)", re.IGNORECASE)
_VALUE = re.compile(rf"(?:^|\s*,|\t)\s*((?:\d+ +)?(?:{_QUOTED})|[^,\t]*)")


def looks_like_arff(lines: list[str]) -> bool:
    first = next((line for line in map(str.strip, lines) if not line.startswith("%")), None)
    # A long description may fill the whole sample.
    return len(lines) > 20 if first is None else first.lower().startswith("@relation")


def read_arff(file: TextFile) -> Grid:
    with file.open() as text:
        stripped = ((number, line.strip()) for number, line in enumerate(text, 1))
        lines = ((number, line) for number, line in stripped if line and not line.startswith("%"))
        names, nominal = _declarations(lines)
        # A sparse row leaves out zeros, and the first value of a nominal attribute.
        defaults: list[Cell] = [nominal.get(k, "0") for k in range(len(names))]
        grid = collect_grid(names, (_row(*line, defaults) for line in lines), len(names), ".", padded=False)
    return replace(grid, categorical=frozenset(nominal), decimal=".")


def _declarations(lines: Iterator[tuple[int, str]]) -> tuple[list[str], dict[int, str]]:
    """The attributes' names and, by place, the first value of each nominal one."""
    from scipy.io.arff import loadarff

    names: list[str] = []
    header = ["@relation table"]
    for number, line in lines:
        if line.lower().startswith("@data"):
            break
        if found := _ATTRIBUTE.fullmatch(line):
            if found[2].lower().startswith("relational"):
                raise InputError(f"line {number}: relational attributes are not read")
            # Strings and dates are told from the cells, as in any table.
            kind = "numeric" if found[2].lower().startswith(("string", "date")) else found[2]
            header.append(f"@attribute a{len(names)} {kind}")
            names.append(_unquoted(found[1]))
    else:
        raise InputError("it has no @data line")
    if not names:
        raise InputError("it has no @attribute lines")
    _, declared = loadarff(io.StringIO("\n".join([*header, "@data", ""])))
    kinds = (declared[name] for name in declared.names())
    return names, {k: _unquoted(values[0]) for k, (kind, values) in enumerate(kinds) if kind == "nominal"}


def _row(number: int, line: str, defaults: list[Cell]) -> Row:
    if not line.startswith("{"):
        cells: list[Cell] = [_unquoted(value) for value in _VALUE.findall(line)]
        if len(cells) != len(defaults):
            raise InputError(f"line {number} has {len(cells)} values for {len(defaults)} attributes")
        return number, cells
    cells = list(defaults)
    for entry in filter(None, _VALUE.findall(line.strip("{} "))):
        place, _, value = entry.partition(" ")
        if not place.isdecimal() or int(place) >= len(cells):
            raise InputError(f"line {number}: {entry!r:.60} names none of the {len(cells)} attributes")
        cells[int(place)] = _unquoted(value)
    return number, cells


def _unquoted(value: str) -> str:
    value = value.strip()
    return re.sub(r"\\(.)", r"\1", value[1:-1]) if re.fullmatch(_QUOTED, value) else value
