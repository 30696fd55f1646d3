"""Writes a table as Markdown."""

from sparsebench.report.tables.model import ReportTable, TableCell
from sparsebench.report.text import escape_markdown, markdown_table


def to_markdown(table: ReportTable, level: int = 1) -> str:
    """Return the title as a heading of this ``level``, the table and its note."""
    headings = [
        escape_markdown(f"{group}: " if group else "") + _cell(TableCell(name), name in table.emphasised)
        for group, name in table.columns
    ]
    rows = ([_cell(cell, table.is_emphasised(row, i)) for i, cell in enumerate(row)] for row in table.rows)
    title = f"{'#' * level} {escape_markdown(table.title)}"
    body = markdown_table(headings, rows, table.n_label_columns)
    return f"{title}\n\n{body}\n\n{escape_markdown(table.note)}".rstrip() + "\n"


def _cell(cell: TableCell, emphasised: bool) -> str:
    text = escape_markdown(cell.text)
    if emphasised or cell.best:
        stars = "***" if emphasised else "**"
        text = f"{stars}{escape_markdown(cell.text.strip())}{stars}"
    return " ".join(filter(None, [text, cell.spread, cell.remark and f"({escape_markdown(cell.remark)})"]))
