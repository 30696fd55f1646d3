"""Reading one sheet of an xlsx workbook as rows of cells. A formula gives its stored value."""

from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

from sparsebench._core.errors import InputError, option, unknown_name
from sparsebench.data.notes import Notes
from sparsebench.data.parsing.cells import Cell, NumberedRow


def workbook_rows(path: Path, sheet: str | None, notes: Notes) -> Iterator[NumberedRow]:
    """Yield the rows of the named sheet, or else of the first sheet that holds a table."""
    from openpyxl import load_workbook

    with path.open("rb") as stream, closing(load_workbook(stream, read_only=True, data_only=True)) as book:
        sheets = {worksheet.title: worksheet for worksheet in book.worksheets}
        if sheet is not None and sheet not in sheets:
            raise InputError(unknown_name("sheet", sheet, sheets))
        for worksheet in sheets.values():
            worksheet.reset_dimensions()  # The size that a sheet declares is often wrong.
        filled = [name for name, worksheet in sheets.items() if _has_row_with(worksheet, cells=1)]
        # A cover sheet has one column, and a table has at least two.
        filled.sort(key=lambda name: not _has_row_with(sheets[name], cells=2))
        if sheet is None and len(filled) > 1:
            notes.add(f"read the sheet {filled[0]!r}, one of {len(filled)}; see {option('sheet')}")
        for name in filled[:1] if sheet is None else [sheet]:
            for number, row in enumerate(sheets[name].values, 1):
                yield number, [_cell(value) for value in row]


def _has_row_with(worksheet: Any, cells: int) -> bool:
    return any(sum(value is not None for value in row) >= cells for row in worksheet.values)


def _cell(value: Any) -> Cell:
    if value is None:
        return ""
    return float(value) if type(value) in (int, float) else str(value)
