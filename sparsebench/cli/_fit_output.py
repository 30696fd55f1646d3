"""A fitted model as JSON, as text and as CSV files."""

import csv
from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
from scipy.special import expit

from sparsebench.data.table import Data
from sparsebench.fitting import Fit, Specification
from sparsebench.linalg import Vector
from sparsebench.report.text import spreadsheet_safe

Summary = dict[str, Any]

_MEASURES = {
    "logistic": "log loss",
    "squared_hinge": "squared hinge loss",
    "absolute_error": "mean absolute error",
    "quantile": "check loss",
}


def summarise(data: Data, specification: Specification, fit: Fit, *, tuned: bool) -> Summary:
    chosen, target, weights = fit.chosen, data.table.target, fit.model.coefficients
    assert chosen is not None, "the command always cross-validates"
    folds, score = chosen.scores.size, float(chosen.scores.mean())
    held_out = {
        "measure": _MEASURES.get(specification.loss, "mean squared error"),
        "score": score,
        "standard_error": float(chosen.scores.std(ddof=1) / folds**0.5),
        "folds": folds,
    }
    assumed = [
        *data.notes,
        "standardised the features for the fit; the coefficients are in the original units",
    ]
    classes = None
    if chosen.accuracies is not None:
        held_out["accuracy"] = float(chosen.accuracies.mean())
        classes = data.classes or [f"{label:.15g}" for label in np.unique(target)]
        ridge = "1/rows" if specification.ridge is None else f"{specification.ridge:g}"
        assumed.append(
            f"took {classes[1]!r} as the positive class, and added a ridge of {ridge}; see --ridge"
        )
    elif specification.loss not in _MEASURES:
        held_out["r2"] = 1 - score / float(target.var())
    if tuned:
        assumed.append(
            "chose the sparsest model within a standard error of the best, on the folds that also score it"
        )
    return {
        "coefficients": {data.features[j].name: float(weights[j]) for j in np.flatnonzero(weights)},
        "intercept": fit.model.intercept,
        "target": data.target,
        "classes": classes,
        "loss": specification.loss,
        "tau": specification.tau if specification.loss == "quantile" else None,
        "penalty": {"name": fit.penalty.name, **asdict(fit.penalty)},
        "rows": data.table.shape[0],
        "features": data.table.shape[1],
        "status": fit.result.status,
        "held_out": held_out,
        "assumed": assumed,
    }


def as_text(summary: Summary) -> str:
    terms = [*summary["coefficients"].items(), ("(intercept)", summary["intercept"])]
    width, held_out = max(len(_printable(name)) for name, _ in terms), summary["held_out"]
    settings = {**summary["penalty"], **({"tau": summary["tau"]} if summary["tau"] else {})}
    details = ", ".join(
        f"{k} = {f'{v:.4g}' if isinstance(v, float) else v}" for k, v in settings.items() if k != "name"
    )
    extras = "".join(
        f", {title} {held_out[key]:.3f}"
        for key, title in (("r2", "R²"), ("accuracy", "accuracy"))
        if key in held_out
    )
    return "\n".join(
        [
            f"{_printable(summary['target'])}: {len(terms) - 1} of {summary['features']:,} features, "
            f"from {summary['rows']:,} rows",
            f"{summary['loss']} loss, {settings['name']} penalty ({details})",
            "",
            *(f"  {_printable(name):<{width}}  {value: .6g}" for name, value in terms),
            "",
            f"held-out {held_out['measure']} {held_out['score']:.4g} ± {held_out['standard_error']:.2g}"
            f"{extras} ({held_out['folds']} folds)",
            "",
            "assumed:",
            *(f"  - {note}" for note in summary["assumed"]),
        ]
    )


def write_coefficients(path: Path, summary: Summary) -> None:
    _write(
        path,
        [("feature", "coefficient"), *summary["coefficients"].items(), ("(intercept)", summary["intercept"])],
    )


def write_predictions(path: Path, scores: Vector, summary: Summary) -> None:
    """One line for each row, blank where a cell that the model needs is missing."""
    columns: dict[str, Any] = {"prediction": scores.tolist()}
    if classes := summary["classes"]:
        columns = {"prediction": [classes[int(score > 0)] for score in scores], "score": scores.tolist()}
        if summary["loss"] == "logistic":
            columns["probability"] = expit(scores).tolist()
    rows = zip(*columns.values(), strict=True)
    _write(
        path,
        [
            list(columns),
            *([""] * len(row) if gap else row for row, gap in zip(rows, np.isnan(scores), strict=True)),
        ],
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


def _printable(name: str) -> str:
    return name if name.isprintable() else repr(name)
