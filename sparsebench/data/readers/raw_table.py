"""The one form in which every table is held in memory, before its columns are given a meaning."""

from array import array
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sparsebench._core.errors import InputError
from sparsebench.data.options import check_dense
from sparsebench.data.parsing.cells import Cell, NumberedRow, parse_cells
from sparsebench.linalg.operators import Matrix

_CHUNK_CELLS = 10_000


@dataclass(frozen=True)
class RawTable:
    """A table whose cells are each a number, a word or blank.

    It is no data frame, because a frame has one type for each column: a single row of labels, as above a
    table of genes, would turn every number into a Python object. pandas is also slow to import.
    """

    header: list[str] | None
    numbers: Matrix
    """The number in each cell, or NaN where the cell is blank or a word."""
    words: dict[int, dict[int, str]]
    """The text of the other cells, by column and then by row. Gap markers such as NA are included."""
    lines: NDArray[np.int64]
    """The position of each row in its source, from 1, for messages."""
    line_noun: str = "line"
    """What messages call such a position."""
    decimal: str | None = None
    """The decimal mark, if the user gave it or the plain numbers show it."""
    dot_may_separate_thousands: bool = False
    """Whether the dot in 1.234 may separate thousands."""
    categorical: frozenset[int] = frozenset()
    """The columns that the file's format declares to be categories."""
    has_row_names: bool = False
    """Whether the first column was the header before the table was transposed."""


class NumericChunk(NamedTuple):
    """Consecutive lines that hold numbers alone, and are parsed already."""

    first_line: int
    numbers: Matrix


def parse_rows(
    header: list[str] | None, rows: Iterable[NumberedRow | NumericChunk], width: int, decimal: str
) -> RawTable:
    """Parse rows that all have ``width`` cells. Only one chunk of them is held as text at a time."""
    lines, chunks = array("q"), []
    words: dict[int, dict[int, str]] = defaultdict(dict)
    pending: list[Cell] = []

    def parse_pending() -> None:
        check_dense(len(lines) * width)
        numbers, texts = parse_cells(pending, decimal)
        row_numbers = list(range(len(lines) - len(pending) // width, len(lines)))
        for position, text in texts.items():
            words[position % width][row_numbers[position // width]] = text
        chunks.append(numbers.reshape(-1, width))
        pending.clear()

    for row in rows:
        if isinstance(row, NumericChunk):
            parse_pending()
            lines.extend(range(row.first_line, row.first_line + len(row.numbers)))
            chunks.append(row.numbers)
            continue
        line, cells = row
        lines.append(line)
        pending.extend(cells)
        if len(pending) >= _CHUNK_CELLS:
            parse_pending()
    if not lines:
        raise InputError("it has a header but no rows")
    parse_pending()
    numbers = np.concatenate(chunks, out=np.empty((len(lines), width), order="F"))
    return RawTable(header, numbers, dict(words), np.array(lines))
