"""Writes the numbers behind a table as CSV, in full precision."""

from sparsebench.report.tables.model import ReportTable
from sparsebench.report.text import csv_text


def to_csv(table: ReportTable) -> str:
    return csv_text(table.records)
