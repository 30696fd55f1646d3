"""A sheet of an xlsx workbook, as rows of cells."""

from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

from sparsebench._core.errors import InputError, option, unknown_name
from sparsebench.data.notes import Notes
from sparsebench.data.readers.cells import Cell, Row


def workbook_rows(path: Path, sheet: str | None, notes: Notes) -> Iterator[Row]:
    """From the named sheet, or else the first that holds a table. Formulas give their stored values."""
    from openpyxl import load_workbook

    with path.open("rb") as stream, closing(load_workbook(stream, read_only=True, data_only=True)) as book:
        pages = {page.title: page for page in book.worksheets}
        if sheet is not None and sheet not in pages:
            raise InputError(unknown_name("sheet", sheet, pages))
        for page in pages.values():
            page.reset_dimensions()  # the size that a sheet claims is often wrong
        filled = [
            name
            for name, page in pages.items()
            if any(any(c is not None for c in row) for row in page.values)
        ]
        # A cover sheet has one column; the data needs two.
        filled.sort(
            key=lambda name: not any(sum(c is not None for c in row) > 1 for row in pages[name].values)
        )
        if sheet is None and len(filled) > 1:
            notes.add(f"read the sheet {filled[0]!r}, one of {len(filled)}; see {option('sheet')}")
        for name in filled[:1] if sheet is None else [sheet]:
            for number, row in enumerate(pages[name].values, 1):
                yield number, [_cell(value) for value in row]


def _cell(value: Any) -> Cell:
    return float(value) if type(value) in (int, float) else "" if value is None else str(value)
