"""CSV, TSV and whitespace tables, as rows of cells."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

from sparsebench._errors import InputError
from sparsebench.data.cells import Row, interpret, is_word, tidy
from sparsebench.data.quantities import is_written_number
from sparsebench.data.text import TextFile

_DELIMITERS = "\t;|, "


def find_delimiter(lines: list[str]) -> str:
    """The one that gives equally long rows, and then the most numbers."""
    if lines and (declared := re.fullmatch(r'"?sep=(.)"?\s*', lines[0])):
        return declared[1]

    def merit(delimiter: str) -> tuple[bool, float]:
        try:
            rows = list(_split(lines[:60], delimiter, strict=False))
        except csv.Error:
            return False, -1.0
        width, agreeing = max(Counter(map(len, rows)).items(), key=lambda item: item[::-1], default=(0, 0))
        cells = [cell for row in rows if len(row) == width for cell in row[:50]]
        numbers = sum(map(_is_numeric, cells))
        return width > 1 and 2 * agreeing >= len(rows), agreeing * (1 + numbers / max(len(cells), 1)) / max(
            len(rows), 1
        )

    return max(_DELIMITERS, key=merit)


def _is_numeric(cell: str) -> bool:
    plain = not (is_word(interpret(cell, ".")) and is_word(interpret(cell, ",")))
    # Under the wrong delimiter, "5<tab>kg" would pass for one amount.
    return plain or ("\t" not in cell and is_written_number(tidy(cell)))


def delimited_rows(file: TextFile, delimiter: str) -> Iterator[Row]:
    with file.open() as text:
        reader, begins = _split(text, delimiter, strict=True), 1
        try:
            for cells in reader:
                yield begins, list(cells)
                begins = reader.line_num + 1
        except csv.Error as error:
            raise InputError(f"line {begins}: its quotes do not pair up ({error})") from None


def _split(lines: Iterable[str], delimiter: str, *, strict: bool) -> Any:
    if delimiter == " ":
        lines = (re.sub(r"^#\s+", "#", line.replace("\t", " ").strip()) for line in lines)
    else:  # padding after a closing quote is common, and the strict parser refuses it
        padding = re.compile(rf'(?<=") +(?={re.escape(delimiter)}|$)')
        lines = (padding.sub("", line) if '" ' in line else line for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)
