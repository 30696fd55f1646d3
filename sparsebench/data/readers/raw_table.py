"""The one form in which every table is held in memory, before its columns are given a meaning."""

from array import array
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sparsebench._core.errors import InputError
from sparsebench.data.options import check_dense
from sparsebench.data.parsing.cells import Cell, NumberedRow, parse_cells
from sparsebench.linalg.operators import Matrix

_CHUNK_CELLS = 10_000

CellReader = Callable[[Sequence[int], Sequence[int]], list[list[Cell]]]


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
    marks_its_gaps: bool = False
    """Whether the source tells gaps from texts by itself, as a data frame does."""
    equal_numbers: dict[int, tuple[str, str]] = field(default_factory=dict)
    """By column, two texts in its first rows that are the same number, as 042 and 0042 are."""
    read_cells: CellReader | None = None
    """Reads cells from the source again. Keeping the text of every number would cost too much."""

    def cells(self, rows: Sequence[int], columns: Sequence[int]) -> list[list[Cell]]:
        """Return these columns of each of these rows, with numbers as the source writes them."""
        if self.read_cells is None:
            return self.numbers[np.ix_(rows, columns)].tolist()
        return self.read_cells(rows, columns)

    def read_again_by(self, read_rows: Callable[[], Iterable[NumberedRow]]) -> "RawTable":
        """Return the table with a way to its source, whose rows ``read_rows`` yields."""

        def read_cells(rows: Sequence[int], columns: Sequence[int]) -> list[list[Cell]]:
            found: dict[int, list[Cell]] = {line: [] for line in self.lines[rows].tolist()}
            for line, cells in read_rows():
                if line in found:
                    found[line] = [cells[k] if k < len(cells) else "" for k in columns]
            if not all(found.values()):
                raise InputError("it changed while it was being read")
            return [found[line] for line in self.lines[rows].tolist()]

        return replace(self, read_cells=read_cells)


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
