"""The text that ``sparsebench fit`` prints and the CSV files that it writes, all made from its summary."""

import csv
import math
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from sparsebench._core.files import user_output
from sparsebench.cli.fit.summary import Summary
from sparsebench.data.notes import counted
from sparsebench.fitting.result import predicted_classes, probabilities
from sparsebench.linalg.operators import Matrix
from sparsebench.report.text import spreadsheet_safe
from sparsebench.store.optimality import OPTIMAL_GAP

_MAX_LISTED = 200


def _has_several_models(summary: Summary) -> bool:
    return len(summary["classes"] or ()) > 2


def _terms_by_model(summary: Summary) -> dict[str, list[tuple[str, float]]]:
    """Return each model's coefficients by name, followed by its intercept."""
    intercepts = _by_model(summary, "intercept")
    return {
        name: [*coefficients.items(), ("(intercept)", intercepts[name])]
        for name, coefficients in _by_model(summary, "coefficients").items()
    }


def as_text(summary: Summary) -> str:
    models, several = _terms_by_model(summary), _has_several_models(summary)
    used = {name for terms in models.values() for name, _ in terms[:-1]}
    width = max(len(_printable(name)) for terms in models.values() for name, _ in terms)
    classes = f"{len(models)} classes, " if several else ""
    lines = [
        f"{_printable(summary['target'])}: {classes}"
        f"{len(used)} of {summary['features']:,} features, from {summary['rows']:,} rows"
    ]
    for name, (*coefficients, (intercept_name, intercept)) in models.items():
        model, frequencies = _describe_model(summary, name), _by_model(summary, "selection_frequency")[name]
        lines += ["", f"{_printable(name)} against the rest: {model}"] if several else [model, ""]
        lines.append(f"  {'':<{width}}  {' coefficient':<13}  chosen in")
        listed = set(sorted(frequencies, key=frequencies.__getitem__, reverse=True)[:_MAX_LISTED])
        for feature, value in coefficients:
            if feature in listed:
                chosen = "kept" if feature in summary["kept"] else f"{frequencies[feature]:.0%} of folds"
                lines.append(f"  {_printable(feature):<{width}}  {value:< 13.6g}  {chosen}")
        lines.append(f"  {intercept_name:<{width}}  {intercept: .6g}")
        if others := len(frequencies) - len(listed):
            lines.append(f"  and {others:,} that were chosen less often; --coefficients and --json give all")
        lines += _describe_proof(summary, name)
    assumed = [f"  - {note}" for note in summary["assumed"] if note not in summary["warnings"]]
    return "\n".join([*lines, "", *_describe_scores(summary["held_out"], several), "", "assumed:", *assumed])


def _describe_proof(summary: Summary, name: str) -> list[str]:
    gap, penalty = _by_model(summary, "gap")[name], _by_model(summary, "penalty")[name]
    if gap is None:
        return []
    rivals = (
        f"set of {counted(penalty['s'], 'feature')}"
        if "s" in penalty
        else "set of features, at this penalty,"
    )
    if gap < OPTIMAL_GAP:
        return ["", f"proved: no other {rivals} fits these rows better"]
    share = f"{math.ceil(1e4 * gap) / 100:g}%"
    return ["", f"not proved best: another {rivals} could lower the loss on these rows by up to {share}"]


def _describe_scores(held_out: dict[str, Any], several_models: bool) -> list[str]:
    score = f"held-out {held_out['measure']} {held_out['score']:.4g} ± {held_out['standard_error']:.2g}"
    if several_models:
        score += " a class"
    for key, title in (("r2", "R²"), ("accuracy", "accuracy")):
        if key in held_out:
            score += f", {title} {held_out[key]:.3f}"
    rounds = f", drawn {held_out['rounds']} times" if held_out["rounds"] > 1 else ""
    lines = [f"{score} ({held_out['folds']} folds{rounds})"]
    if lasso := held_out.get("lasso"):
        features = counted(lasso["features"], "feature")
        lines.append(f"the lasso on the same folds: {lasso['score']:.4g}, with {features}")
    return lines


def _describe_model(summary: Summary, name: str) -> str:
    kind, parts, penalty = (_by_model(summary, key)[name] for key in ("kind", "parts", "penalty"))
    loss = f"{summary['loss']} loss" + (f" (tau = {summary['tau']})" if summary["tau"] else "")
    if len(parts) > 1:
        shares = (f"{p['kind']} ({p['share']:.0%})" for p in sorted(parts, key=lambda p: -p["share"]))
        return f"{loss}, an average of {', '.join(shares)}"
    settings = {key: value for key, value in penalty.items() if key != "name"}
    settings |= {key: parts[0][key] for key in ("lam", "ridge") if parts[0][key]}
    details = ", ".join(
        f"{k} = {v:.4g}" if isinstance(v, float) else f"{k} = {v}" for k, v in settings.items()
    )
    return f"{loss}, {kind}{' penalty' if kind == penalty['name'] else ''} ({details})"


def _by_model(summary: Summary, key: str) -> dict[str, Any]:
    return summary[key] if _has_several_models(summary) else {summary["target"]: summary[key]}


def _printable(name: str) -> str:
    return name if name.isprintable() else repr(name)


def write_coefficients(path: Path, summary: Summary) -> None:
    rows = [(name, *term) for name, terms in _terms_by_model(summary).items() for term in terms]
    first_column = 0 if _has_several_models(summary) else 1
    _write_csv(path, [row[first_column:] for row in [("class", "feature", "coefficient"), *rows]])


def write_predictions(path: Path, scores: Matrix, summary: Summary) -> None:
    """Write a line for each row of ``scores``, which has a column for each model. NaN gives a blank line."""
    gaps, scores = np.isnan(scores.sum(axis=1)), np.nan_to_num(scores)
    columns: dict[str, Any] = {"prediction": scores[:, 0].tolist()}
    if classes := summary["classes"]:
        columns = {"prediction": [classes[index] for index in predicted_classes(scores)]}
        measures = {"score": scores}
        if summary["loss"] == "logistic":
            measures["probability"] = probabilities(scores)[:, -scores.shape[1] :]
        suffixes = [f"_{name}" for name in classes] if _has_several_models(summary) else [""]
        for measure, values in measures.items():
            columns.update(zip((measure + suffix for suffix in suffixes), values.T.tolist(), strict=True))
    rows = zip(*columns.values(), strict=True)
    lines = ([""] * len(row) if gap else row for row, gap in zip(rows, gaps, strict=True))
    _write_csv(path, [list(columns), *lines])


def _write_csv(path: Path, rows: Iterable[Iterable[Any]]) -> None:
    with user_output(path) as target, target.open("w", encoding="utf-8", newline="") as stream:
        csv.writer(stream).writerows([_safe(cell) for cell in row] for row in rows)


def _safe(cell: Any) -> Any:
    """Keep a spreadsheet from running the cell as a formula, but leave a label such as -1 as it is."""
    is_number = isinstance(cell, str) and cell.removeprefix("-").replace(".", "", 1).isdecimal()
    return cell if is_number else spreadsheet_safe(cell)
