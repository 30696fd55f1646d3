"""Reads the baseline of a regression check: a results folder, or a file that ``export`` wrote."""

import csv
import io
import json
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from sparsebench._core.errors import InputError, unknown_name
from sparsebench.report.analysis.flat_records import Record, flat_record
from sparsebench.report.text import undo_spreadsheet_safe
from sparsebench.store.database import open_store
from sparsebench.store.folders import find_experiments
from sparsebench.store.records import FAILED, FINISHED, LEADING_COLUMNS
from sparsebench.store.snapshot import Snapshot
from sparsebench.store.solutions import unpack_info, unpack_vector


def read_baseline(path: Path) -> tuple[list[Record], dict[str, int]]:
    """Return the baseline's records, and each experiment's seed. An exported file holds no seeds."""
    if not path.exists():
        raise InputError(f"the baseline {path} does not exist")
    if not path.is_dir():
        return _read_export(path), {}
    runs = [Snapshot.read(folder) for folder in find_experiments(path)]
    records = [record for run in runs for record in records_with_counts(run)]
    return records, {run.experiment.name: run.experiment.seed for run in runs}


def records_with_counts(run: Snapshot) -> Iterator[Record]:
    """Yield the run's flat records, with the non-zeros and Newton steps of each stored solution."""
    with open_store(run.folder) as store:
        for stored in run.rows_with_superseded():
            record = flat_record(stored, run.experiment)
            if solution := store.solution(stored.row.key, stored.row.trial):
                steps = unpack_info(solution.info).get("newton_steps")
                record.setdefault("nonzeros", int(np.count_nonzero(unpack_vector(solution.x))))
                record.setdefault("newton_steps", steps if isinstance(steps, int | float) else None)
            yield record


def _read_export(path: Path) -> list[Record]:
    """Return the records of a JSON or CSV file. From CSV, every value is text."""
    try:
        content = path.read_bytes()
        text = content.decode(json.detect_encoding(content))
        records = json.loads(text) if text.lstrip().startswith(("[", "{")) else _parse_csv(text)
    except (OSError, ValueError, RecursionError, csv.Error) as error:
        raise InputError(f"cannot read the baseline {path}: {error}") from None
    needed, statuses = LEADING_COLUMNS[:4], (*FINISHED, *FAILED, "skipped")
    if not isinstance(records, list) or not all(isinstance(r, dict) and {*needed} <= {*r} for r in records):
        raise InputError(f"{path} is not from `sparsebench export`: each row needs {', '.join(needed)}")
    for record in records:
        if record["status"] not in statuses:
            raise InputError(f"{path}: {unknown_name('status', record['status'], statuses)}")
    return records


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
