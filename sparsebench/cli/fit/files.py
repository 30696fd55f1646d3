"""A fitted model's coefficients and predictions as CSV files."""

import csv
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from sparsebench.cli.fit.output import has_several_models, terms_by_model
from sparsebench.cli.fit.summary import Summary
from sparsebench.fitting.classes import likeliest, probabilities
from sparsebench.linalg.operators import Matrix
from sparsebench.report.text import spreadsheet_safe


def write_coefficients(path: Path, summary: Summary) -> None:
    rows = [(name, *term) for name, terms in terms_by_model(summary).items() for term in terms]
    first = 0 if has_several_models(summary) else 1
    _write(path, [row[first:] for row in [("class", "feature", "coefficient"), *rows]])


def write_predictions(path: Path, scores: Matrix, summary: Summary) -> None:
    """One line for each row of ``scores``, which has a column for each model. NaN gives a blank line."""
    gaps, scores = np.isnan(scores.sum(axis=1)), np.nan_to_num(scores)
    columns: dict[str, Any] = {"prediction": scores[:, 0].tolist()}
    if classes := summary["classes"]:
        columns = {"prediction": [classes[place] for place in likeliest(scores)]}
        measures = {"score": scores}
        if summary["loss"] == "logistic":
            measures["probability"] = probabilities(scores)[:, -scores.shape[1] :]
        endings = [f"_{name}" for name in classes] if has_several_models(summary) else [""]
        for measure, values in measures.items():
            columns.update(zip((measure + ending for ending in endings), values.T.tolist(), strict=True))
    rows = zip(*columns.values(), strict=True)
    _write(
        path, [list(columns), *([""] * len(row) if gap else row for row, gap in zip(rows, gaps, strict=True))]
    )


def _write(path: Path, rows: Iterable[Iterable[Any]]) -> None:
    with path.open("w", encoding="utf-8", newline="") as stream:
        csv.writer(stream).writerows([_safe(cell) for cell in row] for row in rows)


def _safe(cell: Any) -> Any:
    """A label such as -1 is a number, not a formula."""
    return (
        cell
        if isinstance(cell, str) and cell.removeprefix("-").replace(".", "", 1).isdecimal()
        else spreadsheet_safe(cell)
    )
