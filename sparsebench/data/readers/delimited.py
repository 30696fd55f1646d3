"""Splitting CSV, TSV and whitespace-separated text into rows of cells."""

import csv
import re
from collections.abc import Iterable, Iterator
from typing import Any

from sparsebench._core.errors import InputError
from sparsebench.data.parsing.cells import NumberedRow, is_text, normalise, parse_cell
from sparsebench.data.parsing.quantities import is_quantity_or_date
from sparsebench.data.readers.layout import most_common

_DELIMITERS = "\t;|, "


def find_delimiter(lines: list[str]) -> str:
    """Return the delimiter that gives rows of equal length and, among those, the most numeric cells."""
    if lines and (declared := re.fullmatch(r'"?sep=(.)"?\s*', lines[0])):
        return declared[1]

    def score(delimiter: str) -> tuple[bool, float]:
        try:
            rows = list(_csv_reader(lines[:60], delimiter, strict=False))
        except csv.Error:
            return False, -1.0
        width = most_common(map(len, rows))
        regular = [row for row in rows if len(row) == width]
        cells = [cell for row in regular for cell in row[:50]]
        numeric_share = sum(map(_is_numeric, cells)) / max(len(cells), 1)
        is_table = width > 1 and 2 * len(regular) >= len(rows)
        return is_table, len(regular) * (1 + numeric_share) / max(len(rows), 1)

    return max(_DELIMITERS, key=score)


def delimited_rows(lines: Iterable[str], delimiter: str) -> Iterator[NumberedRow]:
    """Yield each row with the line on which it begins. A quoted cell may span several lines."""
    reader, line = _csv_reader(lines, delimiter, strict=True), 1
    try:
        for cells in reader:
            yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"line {line}: its quotes do not pair up ({error})") from None


def _is_numeric(cell: str) -> bool:
    is_plain = not (is_text(parse_cell(cell, ".")) and is_text(parse_cell(cell, ",")))
    # Under the wrong delimiter, "5<tab>kg" would pass for one amount.
    return is_plain or ("\t" not in cell and is_quantity_or_date(normalise(cell)))


def _csv_reader(lines: Iterable[str], delimiter: str, *, strict: bool) -> Any:
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
        lines = ("#" + line[1:].lstrip() if line.startswith("#") else line for line in lines)
    else:
        # Spaces after a closing quote are common, and the strict parser refuses them.
        padding = re.compile(rf'(?<=") +(?={re.escape(delimiter)}|$)')
        lines = (padding.sub("", line) if '" ' in line else line for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)
