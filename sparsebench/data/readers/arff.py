"""Weka's ARFF files. SciPy parses only the header, since it fails on strings, accents and sparse rows."""

import io
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import dropwhile, islice

from sparsebench._core.errors import InputError
from sparsebench.data.parsing.cells import Cell, NumberedRow
from sparsebench.data.readers.raw_table import RawTable, parse_rows
from sparsebench.data.readers.text import TextFile

_QUOTED = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""
_ATTRIBUTE = re.compile(rf"@attribute\s+({_QUOTED}|[^\s{{]+)\s*(.*)", re.IGNORECASE)
_VALUE = re.compile(rf"(?:^|\s*,|\t)\s*((?:\d+ +)?(?:{_QUOTED})|[^,\t]*)")


def looks_like_arff(lines: list[str]) -> bool:
    first = next((line for line in map(str.strip, lines) if not line.startswith("%")), None)
    # A long description may fill all of the first lines.
    return len(lines) > 20 if first is None else first.lower().startswith("@relation")


def read_arff(file: TextFile) -> RawTable:
    names, nominal = _read_header(_lines(file))
    # A sparse row leaves out zeros, and the first value of a nominal attribute.
    defaults: list[Cell] = [nominal.get(k, "0") for k in range(len(names))]

    def read_rows() -> Iterator[NumberedRow]:
        from_data = dropwhile(lambda line: not line[1].lower().startswith("@data"), _lines(file))
        return (_split_row(*line, defaults) for line in islice(from_data, 1, None))

    table = parse_rows(names, read_rows(), len(names), ".").read_again_by(read_rows)
    return replace(table, categorical=frozenset(nominal), decimal=".")


def _lines(file: TextFile) -> Iterator[tuple[int, str]]:
    """Yield the lines that are neither blank nor comments, with their numbers."""
    with file.open() as text:
        stripped = ((number, line.strip()) for number, line in enumerate(text, 1))
        yield from ((number, line) for number, line in stripped if line and not line.startswith("%"))


def _read_header(lines: Iterator[tuple[int, str]]) -> tuple[list[str], dict[int, str]]:
    """Return the attributes' names, and the first value of each nominal attribute by its position."""
    from scipy.io.arff import loadarff

    names: list[str] = []
    header = ["@relation table"]
    for number, line in lines:
        if line.lower().startswith("@data"):
            break
        if found := _ATTRIBUTE.fullmatch(line):
            if found[2].lower().startswith("relational"):
                raise InputError(f"line {number}: relational attributes are not read")
            # Strings and dates are recognised from the cells later, as in any table.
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


def _split_row(number: int, line: str, defaults: list[Cell]) -> NumberedRow:
    if not line.startswith("{"):
        cells: list[Cell] = [_unquoted(value) for value in _VALUE.findall(line)]
        if len(cells) != len(defaults):
            raise InputError(f"line {number} has {len(cells)} values for {len(defaults)} attributes")
        return number, cells
    cells = list(defaults)
    for entry in filter(None, _VALUE.findall(line.strip("{} "))):
        position, _, value = entry.partition(" ")
        if not position.isdecimal() or int(position) >= len(cells):
            raise InputError(f"line {number}: {entry!r:.60} names none of the {len(cells)} attributes")
        cells[int(position)] = _unquoted(value)
    return number, cells


def _unquoted(value: str) -> str:
    value = value.strip()
    return re.sub(r"\\(.)", r"\1", value[1:-1]) if re.fullmatch(_QUOTED, value) else value
