"""The CSV files that ``sparsebench fit`` writes."""

import csv
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from sparsebench._core.files import user_output
from sparsebench.cli.fit.summary import Summary, by_model, has_several_models
from sparsebench.fitting.result import predicted_classes, probabilities
from sparsebench.linalg.operators import Matrix
from sparsebench.report.text import spreadsheet_safe


def write_coefficients(path: Path, summary: Summary) -> None:
    intercepts = by_model(summary, "intercept")
    rows = [
        (name, *term)
        for name, coefficients in by_model(summary, "coefficients").items()
        for term in [*coefficients.items(), ("(intercept)", intercepts[name])]
    ]
    first_column = 0 if has_several_models(summary) else 1
    _write_csv(path, [row[first_column:] for row in [("class", "feature", "coefficient"), *rows]])


def write_predictions(
    path: Path, scores: Matrix, summary: Summary, exposure: Any, copied: Mapping[str, Sequence[Any]]
) -> None:
    """Write a line for each row of ``scores``, which has a column for each model. NaN gives blank cells.

    The columns ``copied`` from the user's file come first.
    """
    gaps, scores = np.isnan(scores.sum(axis=1)), np.nan_to_num(scores)
    columns: dict[str, Any] = {"prediction": scores[:, 0].tolist()}
    if summary["loss"] == "poisson":
        rates = np.exp(scores[:, 0])
        columns = {"prediction": rates.tolist()}
        if exposure is not None:
            columns = {"prediction": (rates * exposure).tolist(), "rate": rates.tolist()}
    if classes := summary["classes"]:
        columns = {"prediction": [classes[index] for index in predicted_classes(scores)]}
        measures = {"score": scores}
        if summary["loss"] in ("logistic", "multinomial"):
            measures["probability"] = probabilities(scores, summary["loss"] == "multinomial")[
                :, -scores.shape[1] :
            ]
        suffixes = [f"_{name}" for name in classes] if has_several_models(summary) else [""]
        for measure, values in measures.items():
            columns.update(zip((measure + suffix for suffix in suffixes), values.T.tolist(), strict=True))
    rows = zip(*columns.values(), strict=True)
    lines = ([""] * len(row) if gap else row for row, gap in zip(rows, gaps, strict=True))
    lines_with_copies = ([*cells, *line] for line, *cells in zip(lines, *copied.values(), strict=True))
    _write_csv(path, [[*copied, *columns], *lines_with_copies])


def _write_csv(path: Path, rows: Iterable[Iterable[Any]]) -> None:
    with user_output(path) as target, target.open("w", encoding="utf-8", newline="") as stream:
        csv.writer(stream).writerows([_safe(cell) for cell in row] for row in rows)


def _safe(cell: Any) -> Any:
    """Keep a spreadsheet from running the cell as a formula, but leave a label such as -1 as it is."""
    is_number = isinstance(cell, str) and cell.removeprefix("-").replace(".", "", 1).isdecimal()
    return cell if is_number else spreadsheet_safe(cell)
