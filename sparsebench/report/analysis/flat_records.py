"""Stored rows as flat records, with the columns that ``export`` writes and that a baseline has.

A row is superseded if it is to run again, as after a change to its cell's settings or code.
"""

import json
from collections.abc import Sequence
from typing import Any

from sparsebench.store.records import LEADING_COLUMNS, TRAILING_COLUMNS, Experiment
from sparsebench.store.snapshot import CellRow, Snapshot

Record = dict[str, Any]


def parameter_column(name: str, experiment: Experiment) -> str:
    """Return a parameter's column: its name, or ``point.NAME`` if a metric or fixed column has that name."""
    taken = (*LEADING_COLUMNS, *TRAILING_COLUMNS, *(metric.name for metric in experiment.metrics))
    return f"point.{name}" if name in taken else name


def flat_record(stored: CellRow, experiment: Experiment) -> Record:
    cell, row, superseded = stored
    leading = (experiment.name, cell.solver, row.trial, row.status, row.iterations, row.seconds)
    return {
        **dict(zip(LEADING_COLUMNS, leading, strict=True)),
        **{parameter_column(name, experiment): value for name, value in cell.point.items()},
        **{metric.name: (row.metrics or {}).get(metric.name) for metric in experiment.measured},
        **dict(zip(TRAILING_COLUMNS, (row.host, row.message, superseded), strict=True)),
    }


def columns_of(snapshots: Sequence[Snapshot]) -> list[str]:
    """Return the columns of all these experiments. ``superseded`` is one only if some row is superseded."""
    parameters: list[str] = []
    metrics: list[str] = []
    for snapshot in snapshots:
        names = dict.fromkeys(name for cell in snapshot.cells for name in cell.point)
        parameters += [parameter_column(name, snapshot.experiment) for name in names]
        metrics += [metric.name for metric in snapshot.experiment.metrics]
    any_superseded = any(snapshot.count_superseded() for snapshot in snapshots)
    trailing = [name for name in TRAILING_COLUMNS if any_superseded or name != "superseded"]
    return list(dict.fromkeys([*LEADING_COLUMNS, *parameters, *metrics, *trailing]))


def csv_value(value: Any) -> Any:
    """Return a list or a mapping as JSON, and any other value as it is."""
    return json.dumps(value) if isinstance(value, list | dict) else value
