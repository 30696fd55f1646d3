"""Stored rows as flat records, written as CSV or JSON and read back as a baseline."""

import csv
import io
import json
import math
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, TextIO

from sparsebench._core.errors import InputError, unknown_name
from sparsebench.report.text import spreadsheet_safe, undo_spreadsheet_safe
from sparsebench.store.records import FAILED, FINISHED, LEADING_COLUMNS, TRAILING_COLUMNS, Experiment
from sparsebench.store.snapshot import CellRow, Snapshot

Record = dict[str, Any]


def parameter_column(name: str, experiment: Experiment) -> str:
    """A parameter's column: its name, or ``point.NAME`` where a metric or a fixed column has that."""
    taken = (
        name in LEADING_COLUMNS
        or name in TRAILING_COLUMNS
        or any(name == metric.name for metric in experiment.metrics)
    )
    return f"point.{name}" if taken else name


def flat_record(shown: CellRow, experiment: Experiment) -> Record:
    cell, row, superseded = shown
    leading = (experiment.name, cell.solver, row.trial, row.status, row.iterations, row.seconds)
    return {
        **dict(zip(LEADING_COLUMNS, leading, strict=True)),
        **{parameter_column(name, experiment): value for name, value in cell.point.items()},
        **{metric.name: (row.metrics or {}).get(metric.name) for metric in experiment.measured},
        **dict(zip(TRAILING_COLUMNS, (row.host, row.message, superseded), strict=True)),
    }


def read_records(snapshot: Snapshot) -> Iterator[Record]:
    return (flat_record(shown, snapshot.experiment) for shown in snapshot.rows_with_superseded())


def write_csv(snapshots: Sequence[Snapshot], output: TextIO) -> None:
    columns, writer = columns_of(snapshots), csv.writer(output)
    writer.writerow(map(spreadsheet_safe, columns))
    for snapshot in snapshots:
        for record in read_records(snapshot):
            writer.writerow(spreadsheet_safe(csv_value(record.get(column))) for column in columns)


def write_json(snapshots: Sequence[Snapshot], output: TextIO) -> None:
    """A list of objects, one a line. JSON has no infinity or NaN: they become null."""
    columns, separator = columns_of(snapshots), "\n"
    output.write("[")
    for snapshot in snapshots:
        for record in read_records(snapshot):
            values = {column: _finite(record.get(column)) for column in columns}
            output.write(separator + json.dumps(values))
            separator = ",\n"
    output.write("\n]\n")


def csv_text(records: Sequence[Mapping[str, Any]]) -> str:
    columns = list(dict.fromkeys(name for record in records for name in record))
    output = io.StringIO()
    writer = csv.writer(output)
    writer.writerow(map(spreadsheet_safe, columns))
    for record in records:
        values = (record.get(name) for name in columns)
        writer.writerow(
            None if isinstance(v, float) and math.isnan(v) else spreadsheet_safe(v) for v in values
        )
    return output.getvalue()


def read_export(path: Path) -> list[Record]:
    """The records of a file that ``export`` wrote. From CSV, every value is text."""
    try:
        content = path.read_bytes()
        text = content.decode(json.detect_encoding(content))
        records = json.loads(text) if text.lstrip().startswith(("[", "{")) else _parse_csv(text)
    except (OSError, ValueError, RecursionError, csv.Error) as error:
        raise InputError(f"cannot read the baseline {path}: {error}") from None
    needed = set(LEADING_COLUMNS[:4])
    if not isinstance(records, list) or not all(isinstance(r, dict) and needed <= r.keys() for r in records):
        raise InputError(
            f"{path} is not from `sparsebench export`: each row needs {', '.join(LEADING_COLUMNS[:4])}"
        )
    statuses = (*FINISHED, *FAILED, "skipped")
    for record in records:
        if record["status"] not in statuses:
            raise InputError(f"{path}: {unknown_name('status', record['status'], statuses)}")
    return records


def csv_value(value: Any) -> Any:
    return json.dumps(value) if isinstance(value, list | dict) else value


def _parse_csv(text: str) -> list[Record]:
    csv.field_size_limit(max(csv.field_size_limit(), len(text)))  # A traceback may be long.
    separator = max(",;\t", key=text.lstrip().partition("\n")[0].count)  # A spreadsheet may have saved it.
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
    rows = (row for row in reader if any(field.strip() for field in row))
    columns, records = [undo_spreadsheet_safe(name).strip() for name in next(rows, [])], []
    for row in rows:
        if len(row) != len(columns):
            raise ValueError(f"line {reader.line_num} has {len(row)} fields, not {len(columns)}")
        records.append(dict(zip(columns, map(undo_spreadsheet_safe, row), strict=True)))
    return records


def columns_of(snapshots: Sequence[Snapshot]) -> list[str]:
    parameters: list[str] = []
    metrics: list[str] = []
    for snapshot in snapshots:
        experiment = snapshot.experiment
        names = dict.fromkeys(name for cell in snapshot.cells for name in cell.point)
        parameters += [parameter_column(name, experiment) for name in names]
        metrics += [metric.name for metric in experiment.metrics]
    marked = any(snapshot.count_superseded() for snapshot in snapshots)
    trailing = [name for name in TRAILING_COLUMNS if marked or name != "superseded"]
    return list(dict.fromkeys([*LEADING_COLUMNS, *parameters, *metrics, *trailing]))


def _finite(value: Any) -> Any:
    return None if isinstance(value, float) and not math.isfinite(value) else value
