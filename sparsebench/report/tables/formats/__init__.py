"""The file formats in which a report writes each table.

To add a format, write a function from a ``ReportTable`` (see ``tables/model.py``) to the file's text in a new
file of this folder, and list it in ``TABLE_FORMATS``. Titles, headings and cells can hold users' text, so the
function must escape them. ``markdown.py`` is a short example. Name the new files in ``docs/report.md`` too.
"""

from collections.abc import Callable

from sparsebench.report.tables.formats.latex import to_latex
from sparsebench.report.tables.formats.markdown import to_markdown
from sparsebench.report.tables.model import ReportTable
from sparsebench.report.text import csv_text

TABLE_FORMATS: dict[str, Callable[[ReportTable], str]] = {
    "md": to_markdown,
    "tex": to_latex,
    "csv": lambda table: csv_text(table.records),
}
"""Each format's file extension and its writer. A table goes to ``tables/TITLE.EXTENSION``."""
