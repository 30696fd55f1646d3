"""Write a run as the committed baseline, with each solver's counts and without machine-specific columns."""

import csv
import sys
from pathlib import Path

from sparsebench.report.analysis.baseline import records_with_counts
from sparsebench.report.analysis.flat_records import csv_value
from sparsebench.store.folders import find_experiments
from sparsebench.store.snapshot import Snapshot

MACHINE_SPECIFIC = ("host", "message", "seconds", "superseded")


def main(folder: str, target: str) -> None:
    runs = map(Snapshot.read, find_experiments(Path(folder)))
    rows = [row for run in runs for row in records_with_counts(run) if row["status"] != "skipped"]
    columns = [
        name for name in dict.fromkeys(name for row in rows for name in row) if name not in MACHINE_SPECIFIC
    ]
    with Path(target).open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(columns)
        writer.writerows([_rounded(csv_value(row.get(name))) for name in columns] for row in rows)


def _rounded(value: object) -> object:
    return f"{value:.10g}" if isinstance(value, float) else value


if __name__ == "__main__":
    main(*sys.argv[1:])
