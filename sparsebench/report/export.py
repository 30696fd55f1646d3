"""Stored rows as flat records, written as CSV or JSON and read back as a baseline."""

import csv
import io
import json
import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, TextIO

from sparsebench._errors import InputError, unknown_name
from sparsebench.report.text import spreadsheet_safe, undo_spreadsheet_safe
from sparsebench.store.database import open_store
from sparsebench.store.records import FAILED, FINISHED, Experiment

Record = dict[str, Any]

_LEADING = ("experiment", "solver", "trial", "status", "iterations", "seconds")
_TRAILING = ("host", "message")


def parameter_column(name: str, experiment: Experiment) -> str:
    """A parameter's column: its name, or ``point.NAME`` where a metric or a fixed column has that."""
    taken = name in _LEADING or name in _TRAILING or any(name == metric.name for metric in experiment.metrics)
    return f"point.{name}" if taken else name


def read_records(folder: Path) -> Iterator[Record]:
    with open_store(folder) as store:
        experiment = store.experiment()
        metrics = [metric.name for metric in experiment.metrics if metric.name not in _LEADING]
        for cell in store.cells():
            point = {parameter_column(name, experiment): value for name, value in cell.point.items()}
            for row in store.rows(cell):
                fixed = (experiment.name, cell.solver, row.trial, row.status, row.iterations, row.seconds)
                yield {
                    **dict(zip(_LEADING, fixed, strict=True)),
                    **point,
                    **{name: (row.metrics or {}).get(name) for name in metrics},
                    "host": row.host,
                    "message": row.message,
                }


def write_csv(folders: Sequence[Path], output: TextIO) -> None:
    columns, writer = _columns(folders), csv.writer(output)
    writer.writerow(map(spreadsheet_safe, columns))
    for folder in folders:
        for record in read_records(folder):
            writer.writerow(spreadsheet_safe(flat(record.get(column))) for column in columns)


def write_json(folders: Sequence[Path], output: TextIO) -> None:
    """A list of objects, one a line. JSON has no infinity or NaN: they become null."""
    columns, separator = _columns(folders), "\n"
    output.write("[")
    for folder in folders:
        for record in read_records(folder):
            values = {column: _finite(record.get(column)) for column in columns}
            output.write(separator + json.dumps(values))
            separator = ",\n"
    output.write("\n]\n")


def read_export(path: Path) -> list[Record]:
    """The records of a file that ``export`` wrote. From CSV, every value is text."""
    try:
        content = path.read_bytes()
        text = content.decode(json.detect_encoding(content))
        records = json.loads(text) if text.lstrip().startswith(("[", "{")) else _parse_csv(text)
    except (OSError, ValueError, RecursionError, csv.Error) as error:
        raise InputError(f"cannot read the baseline {path}: {error}") from None
    needed = set(_LEADING[:4])
    if not isinstance(records, list) or not all(isinstance(r, dict) and needed <= r.keys() for r in records):
        raise InputError(f"{path} is not from `sparsebench export`: each row needs {', '.join(_LEADING[:4])}")
    statuses = (*FINISHED, *FAILED, "skipped")
    for record in records:
        if record["status"] not in statuses:
            raise InputError(f"{path}: {unknown_name('status', record['status'], statuses)}")
    return records


def flat(value: Any) -> Any:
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


def _columns(folders: Sequence[Path]) -> list[str]:
    parameters: list[str] = []
    metrics: list[str] = []
    for folder in folders:
        with open_store(folder) as store:
            experiment = store.experiment()
            names = dict.fromkeys(name for cell in store.cells() for name in cell.point)
        parameters += [parameter_column(name, experiment) for name in names]
        metrics += [metric.name for metric in experiment.metrics]
    return list(dict.fromkeys([*_LEADING, *parameters, *metrics, *_TRAILING]))


def _finite(value: Any) -> Any:
    return None if isinstance(value, float) and not math.isfinite(value) else value
