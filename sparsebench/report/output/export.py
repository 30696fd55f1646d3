"""Writes stored rows as CSV or JSON, for ``sparsebench export``."""

import csv
import json
import math
from collections.abc import Iterator, Sequence
from typing import Any, TextIO

from sparsebench.report.analysis.flat_records import Record, columns_of, csv_value, flat_record
from sparsebench.report.text import spreadsheet_safe
from sparsebench.store.snapshot import Snapshot


def write_csv(snapshots: Sequence[Snapshot], output: TextIO) -> None:
    columns, writer = columns_of(snapshots), csv.writer(output)
    writer.writerow(map(spreadsheet_safe, columns))
    for record in _records(snapshots):
        writer.writerow(spreadsheet_safe(csv_value(record.get(column))) for column in columns)


def write_json(snapshots: Sequence[Snapshot], output: TextIO) -> None:
    """Write a list of objects, one per line. JSON has no infinity or NaN, so they become null."""
    columns, separator = columns_of(snapshots), "\n"
    output.write("[")
    for record in _records(snapshots):
        output.write(separator + json.dumps({column: _finite(record.get(column)) for column in columns}))
        separator = ",\n"
    output.write("\n]\n")


def _records(snapshots: Sequence[Snapshot]) -> Iterator[Record]:
    return (flat_record(row, run.experiment) for run in snapshots for row in run.rows_with_superseded())


def _finite(value: Any) -> Any:
    return None if isinstance(value, float) and not math.isfinite(value) else value
