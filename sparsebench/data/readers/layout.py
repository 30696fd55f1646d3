"""Finding the table among the rows of a text file or a sheet: titles, header, body and footnotes."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import chain, islice, pairwise
from typing import Any

from sparsebench._core.errors import InputError, option
from sparsebench.data.notes import Notes
from sparsebench.data.options import ReadOptions
from sparsebench.data.parsing.cells import (
    Cell,
    NumberedRow,
    filled_width,
    find_decimal,
    find_equal_numbers,
    is_blank,
    is_number,
    is_text,
    marks_missing_number,
    normalise,
    parse_cell,
)
from sparsebench.data.parsing.quantities import is_quantity_or_date
from sparsebench.data.readers.raw_table import NumericChunk, RawTable, parse_rows

_SAMPLE_ROWS, _SAMPLE_CELLS = 1000, 200_000


def find_table(
    rows: Iterator[NumberedRow],
    options: ReadOptions,
    notes: Notes,
    *,
    delimiter: str | None,
    numeric_chunks: Callable[[int], Iterable[NumericChunk]] | None = None,
) -> RawTable:
    """Return the table in these rows. Its layout is found from a sample of the first rows.

    ``delimiter`` is None for a spreadsheet, whose rows are ragged: each ends at its last filled cell.
    ``numeric_chunks`` is a faster way to the rows after the sample, given their width.
    """
    ragged, dot_may_separate_thousands = delimiter is None, delimiter == ";"
    sample = _take_sample(row for row in rows if row[0] > (options.skip_rows or 0) and filled_width(row[1]))
    if not sample:
        raise InputError("it holds no rows")
    if ragged:
        width = max(filled_width(cells) for _, cells in sample)
    else:
        width = most_common(len(cells) for _, cells in sample)
    if options.skip_rows is None and (titles := _count_titles(sample, width, ragged)):
        sample = sample[titles:]
        notes.add(f"passed over the lines above line {sample[0][0]} as a title; see {option('skip_rows')}")
    known_decimal = options.decimal or find_decimal(sample[1:] or sample, dot_may_separate_thousands)
    decimal = known_decimal or "."
    if decimal == ",":
        notes.add("read the comma as the decimal mark")
    has_header = _has_header(sample, decimal) if options.header is None else options.header
    header = _header(sample.pop(0)[1], width, ragged) if has_header else None
    if header is None and options.header is None:
        notes.add("found no header: the columns are x1, x2, ...")
    chunks = numeric_chunks(width) if numeric_chunks and decimal == "." else ()
    table = parse_rows(header, _body(chain(sample, chunks, rows), width, decimal, ragged), width, decimal)
    first_rows = [cells for line, cells in sample if len(cells) >= width]
    columns = enumerate(islice(zip(*first_rows, strict=False), width))
    return replace(
        table,
        decimal=known_decimal,
        dot_may_separate_thousands=dot_may_separate_thousands,
        equal_numbers={k: pair for k, cells in columns if (pair := find_equal_numbers(cells))},
    )


def most_common(values: Iterable[int]) -> int:
    """Return the most common value, the largest of them in a tie, or 0 if there are none."""
    counts = Counter(values)
    return max(counts, key=lambda value: (counts[value], value), default=0)


def _take_sample(rows: Iterator[NumberedRow]) -> list[NumberedRow]:
    sample, cells = [], 0
    for row in islice(rows, _SAMPLE_ROWS):
        sample.append(row)
        cells += len(row[1])
        if cells > _SAMPLE_CELLS and len(sample) > 20:
            break
    return sample


def _count_titles(sample: list[NumberedRow], width: int, ragged: bool) -> int:
    """Count the leading rows of text that fill few columns, are not the table's width, or are comments."""
    usually_filled = most_common(len(_filled_cells(cells)) for _, cells in sample)
    for count, ((_, cells), (_, next_cells)) in enumerate(pairwise(sample)):
        filled = [parse_cell(cell, ".") for cell in _filled_cells(cells)]
        starts_with_text = is_text(parse_cell(cells[0], "."))
        fills_few = 2 * len(filled) <= usually_filled and (usually_filled > 2 or starts_with_text)
        wrong_length = not ragged and (len(cells) < width - 1 or filled_width(cells) > width)
        # A line that starts with # is the header, as NumPy writes it, unless the next row ends in texts.
        is_comment = _starts_with_hash(cells) and all(is_text(parse_cell(c, ".")) for c in next_cells[-2:])
        if not (any(map(is_text, filled)) and (fills_few or wrong_length or is_comment)):
            return count
    return 0


def _filled_cells(cells: list[Cell]) -> list[Cell]:
    return [cell for cell in cells if not is_blank(cell)]


def _starts_with_hash(cells: list[Cell]) -> bool:
    return str(cells[0]).lstrip().startswith("#")


def _has_header(sample: list[NumberedRow], decimal: str) -> bool:
    """Return whether the first row names the columns. Raise an error if it could as well be data."""
    line, advice = sample[0][0], f"give {option('header', True)} or {option('header', False)}"
    first, *body = ([parse_cell(cell, decimal) for cell in cells] for _, cells in sample[:50])
    if body and len(first) == len(body[0]) - 1 and all(map(is_text, first)):
        return True  # R leaves the column of row names out of the header.
    columns = [(top, [row[k] for row in body if k < len(row)]) for k, top in enumerate(first)]
    # The first row's cells above columns of numbers are the best evidence.
    tops = [top for top, below in columns if sum(map(is_number, below)) > sum(map(is_text, below))]
    numbers = [float(top) for top in tops if is_number(top)]
    words = sum(is_text(top) and not (numbers and marks_missing_number(top)) for top in tops)
    rising = len(numbers) > 2 and all(a < b for a, b in pairwise(numbers))
    if words > len(numbers) or (words and rising):
        return True  # Rising numbers beside a word are names too, such as years or wavelengths.
    if words:
        raise InputError(f"line {line} may be a header, or data with a stray word; {advice}")
    if rising and numbers in (list(range(len(numbers))), list(range(1, len(numbers) + 1))):
        if any(is_number(cell) and float(cell) % 1 for row in body for cell in row):
            return True  # The first row numbers the columns.
        raise InputError(f"line {line} may number the columns, or be data; {advice}")
    if numbers:
        return False
    # No column is numeric. The first row is data if it holds only amounts and dates, or if a cell recurs.
    texts = [(top, below) for top, below in columns if is_text(top)]
    if texts and body and all(is_quantity_or_date(top) for top, _ in texts):
        return False
    return not any(top in below for top, below in texts)


def _header(cells: list[Cell], width: int, ragged: bool) -> list[str]:
    names = [normalise(cell) if isinstance(cell, str) else f"{cell:.15g}" for cell in cells]
    if len(names) == width - 1 and not ragged:
        names.insert(0, "")  # This is R's column of row names.
    if (len(names) < width and not ragged) or any(names[width:]):
        raise InputError(
            f"the header has {len(names)} names, but the rows have {width} cells; see {option('skip_rows')}"
        )
    return (names + [""] * width)[:width]


def _body(
    rows: Iterable[Any], width: int, decimal: str, ragged: bool
) -> Iterator[NumberedRow | NumericChunk]:
    """Yield the rows of data, each with ``width`` cells. Skip blank rows, comments and footnotes."""
    footnote: NumberedRow | None = None
    for row in rows:
        if isinstance(row, NumericChunk):
            if footnote:
                raise _wrong_length(footnote, width)
            yield row
            continue
        line, cells = row
        if len(cells) == width and not footnote and not is_blank(cells[-1]):
            yield row  # This is the common case, so it is tested first.
            continue
        filled = filled_width(cells)
        if filled < width and (not filled or _starts_with_hash(cells)):
            continue
        if footnote or filled > width or (len(cells) < width and not ragged):
            if filled == 1 and is_text(parse_cell(cells[0], decimal)):
                footnote = footnote or row
                continue
            raise _wrong_length(footnote or row, width)  # A "footnote" that data follows was a short row.
        yield line, (cells + [""] * width)[:width]


def _wrong_length(row: NumberedRow, width: int) -> InputError:
    line, cells = row
    return InputError(f"line {line} has {len(cells)} cells, but the other rows have {width}")
