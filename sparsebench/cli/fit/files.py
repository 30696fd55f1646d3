"""Writing a fitted model's coefficients and predictions as CSV files."""

import csv
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from sparsebench.cli.fit.output import has_several_models, terms_by_model
from sparsebench.cli.fit.summary import Summary
from sparsebench.fitting.classes import predicted_classes, probabilities
from sparsebench.linalg.operators import Matrix
from sparsebench.report.text import spreadsheet_safe


def write_coefficients(path: Path, summary: Summary) -> None:
    rows = [(name, *term) for name, terms in terms_by_model(summary).items() for term in terms]
    first_column = 0 if has_several_models(summary) else 1
    _write(path, [row[first_column:] for row in [("class", "feature", "coefficient"), *rows]])


def write_predictions(path: Path, scores: Matrix, summary: Summary) -> None:
    """Write a line for each row of ``scores``, which has a column for each model. NaN gives a blank line."""
    gaps, scores = np.isnan(scores.sum(axis=1)), np.nan_to_num(scores)
    columns: dict[str, Any] = {"prediction": scores[:, 0].tolist()}
    if classes := summary["classes"]:
        columns = {"prediction": [classes[index] for index in predicted_classes(scores)]}
        measures = {"score": scores}
        if summary["loss"] == "logistic":
            measures["probability"] = probabilities(scores)[:, -scores.shape[1] :]
        suffixes = [f"_{name}" for name in classes] if has_several_models(summary) else [""]
        for measure, values in measures.items():
            columns.update(zip((measure + suffix for suffix in suffixes), values.T.tolist(), strict=True))
    rows = zip(*columns.values(), strict=True)
    lines = ([""] * len(row) if gap else row for row, gap in zip(rows, gaps, strict=True))
    _write(path, [list(columns), *lines])


def _write(path: Path, rows: Iterable[Iterable[Any]]) -> None:
    with path.open("w", encoding="utf-8", newline="") as stream:
        csv.writer(stream).writerows([_safe(cell) for cell in row] for row in rows)


def _safe(cell: Any) -> Any:
    """Keep a spreadsheet from running the cell as a formula, but leave a label such as -1 as it is."""
    is_number = isinstance(cell, str) and cell.removeprefix("-").replace(".", "", 1).isdecimal()
    return cell if is_number else spreadsheet_safe(cell)
