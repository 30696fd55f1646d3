"""Rows, traces and verdicts as the pandas data frames that ``Results`` returns."""

from collections.abc import Collection, Sequence
from typing import Any

import pandas as pd

from sparsebench.report.analysis.flat_records import columns_of, flat_record, parameter_column
from sparsebench.report.analysis.measurements import load_measurements
from sparsebench.report.claims import judge_claims
from sparsebench.store.records import Cell
from sparsebench.store.snapshot import Snapshot

_CLAIM_COLUMNS = (
    "experiment paper source claim verdict cause published ours trials remark margin loose evidence headline "
    "reason strict unprinted"
)
"""Apart from ``paper``, ``verdict`` and ``reason``, these are fields of ``Verdict``."""


def rows_frame(snapshots: Sequence[Snapshot]) -> pd.DataFrame:
    columns, options, records = columns_of(snapshots), dict[str, None](), []
    for snapshot in snapshots:
        for stored in snapshot.rows_with_superseded():
            settings = _settings(stored.cell, columns)
            options.update(dict.fromkeys(settings))
            records.append(flat_record(stored, snapshot.experiment) | settings)
    frame = pd.DataFrame(records, columns=[*columns, *options])
    numbers = {metric.name for snapshot in snapshots for metric in snapshot.experiment.measured}
    # pandas finds no type for a column of None alone.
    return frame.astype({name: float for name in (*numbers, "seconds") if frame[name].isna().all()})


def traces_frame(snapshots: Sequence[Snapshot]) -> pd.DataFrame:
    parameters, traced, records = dict[str, None](), dict[str, None](), []
    for snapshot in snapshots:
        experiment = snapshot.experiment
        traced.update(dict.fromkeys(metric.name for metric in experiment.traced))
        for cell, row, _ in snapshot.rows_with_superseded() if experiment.traced else ():
            point = {
                f"point.{name}" if name in (row.trace or ()) else parameter_column(name, experiment): value
                for name, value in cell.point.items()
            }
            parameters.update(dict.fromkeys(point))
            fixed = {"experiment": experiment.name, "solver": cell.solver, "trial": row.trial, **point}
            trace = row.trace or {}
            records += [
                fixed | dict(zip(trace, values, strict=True)) for values in zip(*trace.values(), strict=True)
            ]
    columns = ["experiment", "solver", "trial", *parameters, "iteration", "seconds", *traced]
    return pd.DataFrame(records, columns=list(dict.fromkeys(columns))).astype(dict.fromkeys(traced, float))


def claims_frame(snapshots: Sequence[Snapshot]) -> pd.DataFrame:
    rows = [
        vars(verdict)
        | {"paper": snapshot.experiment.paper, "verdict": verdict.outcome, "reason": verdict.reason_kind}
        for snapshot in snapshots
        for verdict in judge_claims(load_measurements(snapshot))
    ]
    return pd.DataFrame(rows, columns=_CLAIM_COLUMNS.split())


def _settings(cell: Cell, taken: Collection[str]) -> dict[str, Any]:
    """Return the options and the penalty as columns. An option whose name is taken is ``option.NAME``."""
    options, penalty = cell.settings.get("options", {}), cell.settings.get("penalty", {})
    return {
        **{f"option.{name}" if name in taken else name: value for name, value in options.items()},
        **{f"penalty.{name}": value for name, value in penalty.items()},
    }
