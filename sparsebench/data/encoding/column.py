"""One named column of a raw table, before its type is known."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from typing import Self

import numpy as np
from numpy.typing import NDArray

from sparsebench._core.errors import InputError, unknown_name
from sparsebench.data.notes import Notes
from sparsebench.data.parsing.cells import is_gap, is_number, normalise, parse_cell
from sparsebench.data.readers.raw_table import RawTable
from sparsebench.linalg import Vector

Mask = NDArray[np.bool_]

_CLOSING_ZERO = re.compile(r"(?<=\d)[.,]0$")
_TOTAL = re.compile(r"(grand )?totals?:?|sum:?|mean:?|average:?", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Column:
    """A column of the table ``source``. Its numbers, words and lines are as ``RawTable`` describes them."""

    name: str
    numbers: Vector
    words: dict[int, str]
    lines: NDArray[np.int64]
    source: RawTable
    position: int

    @property
    def is_declared_categorical(self) -> bool:
        return self.position in self.source.categorical

    @cached_property
    def n_filled(self) -> int:
        """The number of cells that hold a number, or a word other than a gap marker."""
        words = sum(count for word, count in Counter(self.words.values()).items() if not is_gap(word))
        return words + int(np.count_nonzero(~np.isnan(self.numbers)))

    @property
    def has_only_integers(self) -> bool:
        """Whether no number has a fractional part. Words do not count against this."""
        return not np.any(self.numbers[np.isfinite(self.numbers)] % 1)

    @property
    def is_mostly_words(self) -> bool:
        return 2 * len(self.words) > self.numbers.size

    def texts(self) -> list[str]:
        """Return every cell as a text, which is empty for a blank cell."""
        texts = ["" if number != number else f"{number:.15g}" for number in self.numbers.tolist()]
        for row, word in self.words.items():
            texts[row] = word
        return texts

    def locate(self, row: int) -> str:
        """Return a cell's location for a message, as in "line 5, column 'age'"."""
        return f"{self.source.line_noun} {self.lines[row]}, column {self.name!r}"

    def take(self, rows: Mask) -> Self:
        if rows.all():
            return self
        new_row = (np.cumsum(rows) - 1).tolist() if self.words else []
        words = {new_row[row]: word for row, word in self.words.items() if rows[row]}
        return replace(self, numbers=self.numbers[rows], words=words, lines=self.lines[rows])

    def with_gaps_for(self, markers: Collection[str]) -> Self:
        """Return the column with a blank for each cell that equals a marker, as a number or in any case."""
        if not markers:
            return self
        folded = {normalise(marker).casefold() for marker in markers}
        parsed = [parse_cell(marker, self.source.decimal or ".") for marker in markers]
        marked = np.isin(self.numbers, [cell for cell in parsed if is_number(cell)])
        words = {row: word for row, word in self.words.items() if word.casefold() not in folded}
        return replace(self, numbers=np.where(marked, np.nan, self.numbers), words=words)


def columns_of(raw: RawTable) -> list[Column]:
    """Return the table's columns, each with a distinct name. Those without a heading are x1, x2, ..."""
    columns, taken = [], set()
    for k, heading in enumerate(raw.header or [""] * raw.numbers.shape[1]):
        name = heading.removeprefix("#").strip() if k == 0 and len(heading) > 1 else heading
        name = name or f"x{k + 1}"
        while name in taken:
            name = f"{name} (column {k + 1})"
        taken.add(name)
        words = raw.words.get(k, {})
        columns.append(Column(name, raw.numbers[:, k], words, raw.lines, raw, k))
    return columns


def as_written(columns: Sequence[Column]) -> list[Column]:
    """Return columns of the same rows, with each number also as a word, spelled as in the source.

    A closing .0 is left off unless that would merge two values, since programs add it as they please.
    """
    has_number = {column: ~np.isnan(column.numbers) for column in columns}
    if not (asked := [column for column in columns if has_number[column].any()]):
        return list(columns)
    source, rows = asked[0].source, np.flatnonzero(np.any(list(has_number.values()), axis=0))
    in_source = np.searchsorted(source.lines, asked[0].lines[rows]).tolist()
    written = {}
    for column, cells in zip(
        asked, zip(*source.cells(in_source, [c.position for c in asked]), strict=True), strict=True
    ):
        texts = {cell: normalise(cell) if isinstance(cell, str) else f"{cell:.15g}" for cell in set(cells)}
        short = {cell: _CLOSING_ZERO.sub("", text) for cell, text in texts.items()}
        texts = short if len(set(short.values())) == len(set(texts.values())) else texts
        spelled = compress(
            zip(rows.tolist(), map(texts.__getitem__, cells), strict=True), has_number[column][rows]
        )
        written[column] = replace(column, words=column.words | dict(spelled))
    return [written.get(column, column) for column in columns]


def rows_without_total(first: Column, notes: Notes) -> Mask:
    """Return a mask of all rows, except a last row that the ``first`` column calls a total or a mean."""
    rows = np.ones(first.numbers.size, dtype=bool)
    last = first.words.get(rows.size - 1, "")
    if _TOTAL.fullmatch(last) and list(first.words.values()).count(last) == 1:
        rows[-1] = False
        notes.warn(f"dropped the last row, {last!r}, as a summary")
    return rows


def find_column(columns: Sequence[Column], name: str, option: str | None = None) -> Column:
    """Return the column of that name, ignoring padding and, if no name is equal, case.

    If the user gave the name to an ``option``, it may also be the column's number from 1, and a name that
    the header repeats is an error.
    """
    wanted = normalise(name)
    repeated = f"{wanted} (column "  # This is how columns_of renames a repeated heading.
    for matches in (
        [c for c in columns if c.name == wanted or (option and c.name.startswith(repeated))],
        [c for c in columns if c.name.casefold() == wanted.casefold()],
        columns[int(wanted) - 1 : int(wanted)] if option and wanted.isdecimal() else [],
    ):
        if len(matches) > 1:
            raise InputError(f"{len(matches)} columns are called {wanted!r}; give its number instead")
        if matches:
            return matches[0]
    message = unknown_name("column", name, [column.name for column in columns])
    raise InputError(f"{option + ': ' if option else ''}{message:.600}")
