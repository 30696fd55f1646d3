"""CSV, TSV and whitespace tables, as rows of cells."""

import csv
import re
from collections import Counter, deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import chain
from typing import Any, TextIO

from sparsebench._core.errors import InputError
from sparsebench.data.encoding.quantities import is_written_number
from sparsebench.data.readers.cells import Row, interpret, is_word, tidy
from sparsebench.data.readers.chunks import Band, read_band

_DELIMITERS = "\t;|, "
_BAND_CHARACTERS, _LEAST_BAND_LINES = 4_000_000, 1000
_THREADS = 2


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


class DelimitedRows:
    """The rows of an open text, which can switch to whole bands once their width is known."""

    def __init__(self, text: TextIO, delimiter: str) -> None:
        self._text, self._delimiter, self._lines_read = text, delimiter, 0

    def __iter__(self) -> Iterator[Row]:
        return self._rows(self._text)

    def rest(self, width: int, decimal: str) -> Iterator[Row | Band]:
        """Bands are read ahead in threads, since pandas lets other threads run while it parses."""
        ahead: deque[tuple[list[str], Future[Band | None] | None]] = deque()
        first_line = self._lines_read + 1
        with ThreadPoolExecutor(_THREADS) as pool:
            while True:
                while len(ahead) <= _THREADS and (lines := self._text.readlines(_BAND_CHARACTERS)):
                    arguments = lines, first_line, self._delimiter, width, decimal
                    is_worth_it = len(lines) >= _LEAST_BAND_LINES
                    ahead.append((lines, pool.submit(read_band, *arguments) if is_worth_it else None))
                    first_line += len(lines)
                if not ahead or ahead[0][1] is None or (band := ahead[0][1].result()) is None:
                    break
                self._lines_read += len(ahead.popleft()[0])
                yield band
        yield from self._rows(chain(*(lines for lines, _ in ahead), self._text))

    def _rows(self, lines: Iterable[str]) -> Iterator[Row]:
        reader, before = _split(lines, self._delimiter, strict=True), self._lines_read
        try:
            for cells in reader:
                begins, self._lines_read = self._lines_read + 1, before + reader.line_num
                yield begins, list(cells)
        except csv.Error as error:
            raise InputError(f"line {self._lines_read + 1}: its quotes do not pair up ({error})") from None


def _split(lines: Iterable[str], delimiter: str, *, strict: bool) -> Any:
    if delimiter == " ":
        lines = (re.sub(r"^#\s+", "#", line.replace("\t", " ").strip()) for line in lines)
    else:  # padding after a closing quote is common, and the strict parser refuses it
        padding = re.compile(rf'(?<=") +(?={re.escape(delimiter)}|$)')
        lines = (padding.sub("", line) if '" ' in line else line for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)
