"""Splitting CSV, TSV and whitespace-separated text into rows of cells."""

import csv
import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import Any, Self

import numpy as np

from sparsebench._core.errors import InputError
from sparsebench.data.parsing.cells import NumberedRow, is_text, normalise, parse_cell
from sparsebench.data.parsing.quantities import is_quantity_or_date
from sparsebench.data.readers.layout import most_common
from sparsebench.data.readers.raw_table import NumericChunk
from sparsebench.linalg.operators import Matrix

_DELIMITERS = "\t;|, "
_CHUNK_CELLS = 100_000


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


class DelimitedRows:
    """An iterator over the rows of a text, each with the line on which it begins."""

    def __init__(self, lines: Iterable[str], delimiter: str) -> None:
        self._lines, self._delimiter = iter(lines), delimiter
        self._reader, self._lines_before = _csv_reader(self._lines, delimiter, strict=True), 0

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> NumberedRow:
        line = self._lines_before + self._reader.line_num + 1  # A quoted cell may span several lines.
        try:
            return line, next(self._reader)
        except csv.Error as error:
            raise InputError(f"line {line}: its quotes do not pair up ({error})") from None

    def numeric_chunks(self, width: int) -> Iterator[NumericChunk]:
        """Yield the next lines in chunks, for as long as each line is ``width`` numbers with a decimal dot.

        This only saves time: NumPy parses such lines twice as fast. Iteration goes on where the chunks end.
        """
        self._lines_before += self._reader.line_num
        while lines := list(islice(self._lines, 1 + _CHUNK_CELLS // width)):
            numbers = _plain_numbers(lines, self._delimiter)
            if numbers is None or numbers.shape != (len(lines), width):
                break
            yield NumericChunk(self._lines_before + 1, numbers)
            self._lines_before += len(lines)
        self._reader = _csv_reader(chain(lines, self._lines), self._delimiter, strict=True)


def _plain_numbers(lines: list[str], delimiter: str) -> Matrix | None:
    """Return the lines' numbers, or None if a cell is anything else, such as a gap or a quoted text."""
    if not lines[0].strip() or not all(map(str.isascii, lines)):
        return None
    try:
        numbers = np.loadtxt(lines, delimiter=None if delimiter == " " else delimiter, comments=None, ndmin=2)
    except (ValueError, TypeError):
        return None
    return None if np.isnan(numbers).any() else numbers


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
