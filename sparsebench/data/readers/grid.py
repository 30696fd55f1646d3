"""From rows of cells to named columns: past the titles, with or without a header."""

import math
from array import array
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import chain, islice, pairwise

import numpy as np
from numpy.typing import NDArray

from sparsebench._core.errors import InputError, option
from sparsebench.data.encoding.quantities import is_written_number
from sparsebench.data.notes import Notes
from sparsebench.data.options import ReadOptions, check_dense
from sparsebench.data.readers.cells import (
    Cell,
    Row,
    find_decimal,
    interpret,
    is_gap_among_numbers,
    is_number,
    is_word,
    tidy,
)
from sparsebench.data.readers.chunks import Band
from sparsebench.linalg.operators import Matrix

_SAMPLE_ROWS, _SAMPLE_CELLS = 1000, 200_000


@dataclass(frozen=True)
class Grid:
    names: list[str] | None
    """The header's cells, if there is one."""
    numbers: Matrix
    """NaN where a cell is empty or a word."""
    words: dict[int, dict[int, str]]
    """By column, then by row. Markers such as NA are among them."""
    lines: NDArray[np.int64]
    """Each row's line in the file."""
    row_noun: str = "line"
    """What ``lines`` counts."""
    decimal: str | None = None
    """The mark, if it was stated or the plain numbers prove it."""
    suspect_dots: bool = False
    """Whether the dot of 1.234 may part thousands."""
    categorical: frozenset[int] = frozenset()
    """The columns that the format declares to be categories."""
    names_rows: bool = False
    """Whether the first column was a header."""


def read_grid(
    rows: Iterable[Row],
    options: ReadOptions,
    notes: Notes,
    *,
    delimiter: str | None,
    rest: Callable[[int, str], Iterable[Row | Band]] | None = None,
) -> Grid:
    """``delimiter`` is None for a spreadsheet, whose rows end at their last filled cell.

    ``rest`` is a quicker way to the rows that are still unread, given their width and decimal mark.
    """
    filled = (row for row in rows if row[0] > (options.skip_rows or 0) and _filled(row[1]))
    sample = _take_sample(filled)
    if not sample:
        raise InputError("it holds no rows")
    width = _usual_width(sample, padded=delimiter is None)
    titles = 0 if options.skip_rows is not None else _count_titles(sample, width, padded=delimiter is None)
    if titles:
        notes.add(
            f"passed over the lines above line {sample[titles][0]} as a title; see {option('skip_rows')}"
        )
    sample = sample[titles:]
    proven = options.decimal or find_decimal(sample[1:] or sample, suspect_dots=delimiter == ";")
    decimal = proven or "."
    if decimal == ",":
        notes.add("read the comma as the decimal mark")
    has_header = _has_header(sample, decimal) if options.header is None else options.header
    names = _names(sample[0][1], width, padded=delimiter is None) if has_header else None
    if names is None and options.header is None:
        notes.add("found no header: the columns are x1, x2, ...")
    body = (
        filled if rest is None else (r for r in rest(width, decimal) if isinstance(r, Band) or _filled(r[1]))
    )
    grid = collect_grid(names, chain(sample[has_header:], body), width, decimal, padded=delimiter is None)
    return replace(grid, decimal=proven, suspect_dots=delimiter == ";")


def _filled(cells: list[Cell]) -> int:
    """The position of the last cell that holds anything, from 1."""
    return next((k for k in range(len(cells), 0, -1) if tidy(str(cells[k - 1]))), 0)


def _take_sample(rows: Iterator[Row]) -> list[Row]:
    sample, cells = [], 0
    for row in islice(rows, _SAMPLE_ROWS):
        sample.append(row)
        cells += len(row[1])
        if cells > _SAMPLE_CELLS and len(sample) > 20:
            break
    return sample


def _usual_width(sample: list[Row], *, padded: bool) -> int:
    if padded:
        return max(_filled(cells) for _, cells in sample)
    return max(Counter(len(cells) for _, cells in sample).items(), key=lambda item: item[::-1])[0]


def _count_titles(sample: list[Row], width: int, *, padded: bool) -> int:
    """Leading rows of text that fill few of the table's columns, or have another length."""
    used = max(
        Counter(sum(bool(tidy(str(c))) for c in cells) for _, cells in sample).items(), key=lambda i: i[::-1]
    )[0]
    for count, (_, cells) in enumerate(sample[:-1]):
        texts = [interpret(cell, ".") for cell in cells if tidy(str(cell))]
        sparse = 2 * len(texts) <= used and (used > 2 or is_word(interpret(cells[0], ".")))
        misfit = not padded and not (width - 1 <= len(cells) and _filled(cells) <= width)
        remark = str(cells[0]).lstrip().startswith("#") and all(
            is_word(interpret(c, ".")) for c in sample[count + 1][1][-2:]
        )
        if not (any(map(is_word, texts)) and (sparse or misfit or remark)):
            return count
    return 0


def _names(cells: list[Cell], width: int, *, padded: bool) -> list[str]:
    names = [tidy(cell) if isinstance(cell, str) else f"{cell:.15g}" for cell in cells]
    if len(names) == width - 1 and not padded:
        names.insert(0, "")  # R leaves the column of row names out of the header
    if (len(names) < width and not padded) or any(names[width:]):
        raise InputError(
            f"the header has {len(names)} names, but the rows have {width} cells; see {option('skip_rows')}"
        )
    return (names + [""] * width)[:width]


def _has_header(sample: list[Row], decimal: str) -> bool:
    line, first = sample[0][0], [interpret(cell, decimal) for cell in sample[0][1]]
    body = [[interpret(cell, decimal) for cell in cells] for _, cells in sample[1:50]]
    if body and len(first) == len(body[0]) - 1 and all(map(is_word, first)):
        return True
    columns = [[row[k] for row in body if k < len(row)] for k in range(len(first))]
    over_numbers = [
        c
        for c, rest in zip(first, columns, strict=True)
        if sum(map(is_number, rest)) > sum(map(is_word, rest))
    ]
    numbers = [c for c in over_numbers if is_number(c)]
    words = sum(isinstance(c, str) and not (numbers and is_gap_among_numbers(c)) for c in over_numbers)
    if words > len(numbers) or (
        words and len(numbers) > 2 and all(float(a) < float(b) for a, b in pairwise(numbers))
    ):
        return True  # numbers that rise name years or wavelengths
    if words:
        raise InputError(
            f"line {line} may be a header, or data with a stray word; "
            f"give {option('header', True)} or {option('header', False)}"
        )
    if len(numbers) > 2 and numbers in (list(range(len(numbers))), list(range(1, len(numbers) + 1))):
        if any(is_number(cell) and float(cell) % 1 for row in body for cell in row):
            return True  # the columns are numbered
        raise InputError(
            f"line {line} may number the columns, or be data; "
            f"give {option('header', True)} or {option('header', False)}"
        )
    if numbers:
        return False
    above = [(cell, rest) for cell, rest in zip(first, columns, strict=True) if isinstance(cell, str)]
    alike = bool(above and body) and all(is_written_number(cell) for cell, _ in above)
    return not alike and not any(cell in rest for cell, rest in above)


def collect_grid(
    names: list[str] | None, rows: Iterable[Row | Band], width: int, decimal: str, *, padded: bool
) -> Grid:
    values, lines = array("d"), array("q")
    words: dict[int, dict[int, str]] = {}
    known: dict[str, str] = {}  # one copy of each word
    misfit: Row | None = None
    blocks: list[Matrix] = []
    for row in rows:
        if isinstance(row, Band):
            if misfit:
                raise _wrong_length(misfit, width)
            for column, found in row.words.items():
                words.setdefault(column, {}).update({len(lines) + k: word for k, word in found.items()})
            blocks, values = [*blocks, np.array(values).reshape(-1, width), row.numbers], array("d")
            lines.extend(range(row.first_line, row.first_line + len(row.numbers)))
            check_dense(len(lines) * width)
            continue
        line, cells = row
        if isinstance(cells[0], str) and cells[0].lstrip().startswith("#") and _filled(cells) < width:
            continue
        if misfit or _filled(cells) > width or (len(cells) < width and not padded):
            if _filled(cells) == 1 and is_word(interpret(cells[0], decimal)):
                misfit = misfit or (line, cells)  # a footnote, unless data follows
                continue
            raise _wrong_length(misfit or row, width)
        cells = (cells + [""] * (width - len(cells)))[:width]
        parsed = _all_numbers(cells) if decimal == "." else None
        if parsed is None:
            parsed = []
            for column, written in enumerate(cells):
                cell = interpret(written, decimal)
                if cell != cell and isinstance(written, str):
                    cell = tidy(written) or cell
                if isinstance(cell, str):
                    words.setdefault(column, {})[len(lines)] = known.setdefault(cell, cell)
                parsed.append(math.nan if isinstance(cell, str) else cell)
        values.extend(parsed)
        lines.append(line)
        check_dense(len(lines) * width)
    if not lines:
        raise InputError("it has a header but no rows")
    numbers = np.empty((len(lines), width), order="F")
    np.concatenate([*blocks, np.frombuffer(values).reshape(-1, width)], out=numbers)
    return Grid(names, numbers, words, np.array(lines))


def _wrong_length(row: Row, width: int) -> InputError:
    return InputError(f"line {row[0]} has {len(row[1])} cells, but the other rows have {width}")


def _all_numbers(cells: list[Cell]) -> list[float] | None:
    """The common case, many times faster. Python alone would take 1_0 for ten."""
    with suppress(ValueError):
        numbers = list(map(float, cells))
        return None if "_" in "".join(map(str, cells)) else numbers
    return None
