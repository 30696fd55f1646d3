"""One named column of a grid, before anything is decided about its meaning."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from sparsebench._core.errors import InputError, unknown_name
from sparsebench.data.notes import Notes
from sparsebench.data.readers.cells import interpret, is_gap, is_number, tidy
from sparsebench.data.readers.grid import Grid
from sparsebench.linalg import Vector

Mask = NDArray[np.bool_]

_SUMMARY_ROW = re.compile(r"(grand )?totals?:?|sum:?|mean:?|average:?", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    numbers: Vector
    """NaN where a cell is empty or a word."""
    words: dict[int, str]
    """By row. Markers such as NA are among them, since what they mean depends on the column."""
    lines: NDArray[np.int64]
    grid: Grid
    declared_categories: bool = False

    @cached_property
    def filled(self) -> int:
        """How many cells hold a number, or a word other than a marker."""
        words = sum(count for word, count in Counter(self.words.values()).items() if not is_gap(word))
        return words + int(np.count_nonzero(~np.isnan(self.numbers)))

    @property
    def is_whole(self) -> bool:
        return not np.any(self.numbers[np.isfinite(self.numbers)] % 1)

    def texts(self) -> list[str]:
        texts = ["" if number != number else f"{number:.15g}" for number in self.numbers.tolist()]
        for row, word in self.words.items():
            texts[row] = word
        return texts

    def place(self, row: int) -> str:
        return f"{self.grid.row_noun} {self.lines[row]}, column {self.name!r}"

    def on(self, rows: Mask) -> Self:
        if rows.all():
            return self
        places = (np.cumsum(rows) - 1).tolist() if self.words else []
        words = {places[row]: word for row, word in self.words.items() if rows[row]}
        return replace(self, numbers=self.numbers[rows], words=words, lines=self.lines[rows])

    def without(self, markers: Collection[str]) -> Self:
        """With the cells emptied that say one of these words, in any case, or one of these numbers."""
        if not markers:
            return self
        folded = {tidy(marker).casefold() for marker in markers}
        cells = [interpret(marker, self.grid.decimal or ".") for marker in markers]
        marked = np.isin(self.numbers, [cell for cell in cells if is_number(cell)])
        words = {row: word for row, word in self.words.items() if word.casefold() not in folded}
        return replace(self, numbers=np.where(marked, np.nan, self.numbers), words=words)


def columns_of(grid: Grid) -> list[Column]:
    columns, taken = [], set()
    for k, written in enumerate(grid.names or [""] * grid.numbers.shape[1]):
        name = written.removeprefix("#").strip() if k == 0 and len(written) > 1 else written
        name = name or f"x{k + 1}"
        while name in taken:
            name = f"{name} (column {k + 1})"
        taken.add(name)
        words = grid.words.get(k, {})
        columns.append(Column(name, grid.numbers[:, k], words, grid.lines, grid, k in grid.categorical))
    return columns


def without_summary(first: Column, notes: Notes) -> Mask:
    """All rows but a last one that the ``first`` column calls a total."""
    rows = np.ones(first.numbers.size, dtype=bool)
    last = first.words.get(rows.size - 1, "")
    if _SUMMARY_ROW.fullmatch(last) and list(first.words.values()).count(last) == 1:
        rows[-1] = False
        notes.warn(f"dropped the last row, {last!r}, as a summary")
    return rows


def find_column(columns: Sequence[Column], name: str, option: str | None) -> Column:
    """By its name, whatever the case and padding; for an option also by its number, from 1."""
    wanted = tidy(name)
    for matches in (
        [
            column
            for column in columns
            if column.name == wanted or (column.name.startswith(f"{wanted} (column ") and option)
        ],
        [column for column in columns if column.name.casefold() == wanted.casefold()],
        columns[int(wanted) - 1 : int(wanted)] if option and wanted.isdecimal() else [],
    ):
        if len(matches) > 1:
            raise InputError(f"{len(matches)} columns are called {wanted!r}; give its number instead")
        if matches:
            return matches[0]
    message = unknown_name("column", name, [column.name for column in columns])
    raise InputError(f"{option + ': ' if option else ''}{message:.600}")
