"""A fitted model as plain data, which is also its JSON."""

from collections.abc import Callable
from dataclasses import asdict
from typing import Any

import numpy as np

from sparsebench.data.encoding.targets import Data
from sparsebench.data.notes import Notes
from sparsebench.fitting import Fit, Sample, Specification
from sparsebench.fitting.classes import likeliest
from sparsebench.fitting.penalties import Chosen

Summary = dict[str, Any]

_MEASURES = {
    "logistic": "log loss",
    "squared_hinge": "squared hinge loss",
    "absolute_error": "mean absolute error",
    "quantile": "check loss",
}
_AIMS = {
    "balance": "a model about as accurate as the lasso, with fewer features",
    "accuracy": "the least held-out loss",
    "sparsity": "the sparsest model within a standard error of the best",
}


def summarise(
    data: Data,
    sample: Sample,
    specification: Specification,
    fits: dict[str, Fit],
    notes: Notes,
    *,
    tuned: bool,
) -> Summary:
    """With several classes, what belongs to one model is an object by class."""

    def each(describe: Callable[[Fit], Any]) -> Any:
        described = {name: describe(fit) for name, fit in fits.items()}
        return described if len(fits) > 1 else described[data.target]

    def by_feature(fit: Fit, values: Any) -> dict[str, float]:
        return {data.features[j].name: float(values[j]) for j in np.flatnonzero(fit.model.coefficients)}

    assumed = [
        *notes.everything,
        "standardised the features for the fit; the coefficients are in the original units",
    ]
    is_open = any(isinstance(fit.penalty, Chosen) for fit in fits.values())
    classes = class_names(data) if specification.classifies else None
    if classes:
        ridge = "1/rows" if specification.ridge is None else f"{specification.ridge:g}"
        sides = (
            "fitted each class against the rest"
            if len(fits) > 1
            else f"took {classes[1]!r} as the positive class"
        )
        assumed.append(sides + f", and added a ridge of {ridge}; see --ridge" * (not is_open))
    if tuned:
        aim = specification.prefer if is_open or specification.prefer == "accuracy" else "sparsity"
        assumed.append(f"chose {_AIMS[aim]}, on the folds that also score it; see --prefer")
    statuses = [fit.status for fit in fits.values()]
    return {
        "coefficients": each(lambda fit: by_feature(fit, fit.model.coefficients)),
        "intercept": each(lambda fit: fit.model.intercept),
        "target": data.target,
        "classes": classes,
        "loss": specification.loss,
        "tau": specification.tau if specification.loss == "quantile" else None,
        "penalty": each(lambda fit: {"name": fit.penalty.name, **asdict(fit.penalty)}),
        "prefer": specification.prefer,
        "kind": each(lambda fit: fit.kind),
        "parts": each(_parts),
        "kept": [data.features[j].name for j in sample.keep],
        "selection_frequency": each(lambda fit: by_feature(fit, fit.held_out and fit.held_out.frequencies)),
        "rows": data.table.shape[0],
        "features": data.table.shape[1],
        "status": next((status for status in statuses if status != "converged"), "converged"),
        "held_out": _held_out(sample, specification, list(fits.values())),
        "assumed": assumed,
        "warnings": notes.warnings,
    }


def class_names(data: Data) -> list[str]:
    return data.classes or [f"{label:.15g}" for label in np.unique(data.table.target)]


def _parts(fit: Fit) -> list[dict[str, Any]]:
    return [
        {"kind": part.kind, "share": share, "features": part.size, "lam": part.lam, "ridge": part.ridge}
        for share, part in fit.parts
    ]


def _held_out(sample: Sample, specification: Specification, fits: list[Fit]) -> dict[str, Any]:
    models = [fit.held_out for fit in fits if fit.held_out]
    assert models, "the command always cross-validates"
    target, first = sample.table.target, models[0]
    held_out: dict[str, Any] = {
        "measure": _MEASURES.get(specification.loss, "mean squared error"),
        "score": float(np.mean([model.scores.mean() for model in models])),
        # The classes have folds of their own. The mean of their errors bounds the error of their mean.
        "standard_error": float(np.mean([model.standard_error for model in models])),
        "folds": first.scores.size // first.rounds,
        "rounds": first.rounds,
    }
    if len(models) > 1:
        predicted = likeliest(np.column_stack([model.predictions for model in models]))
        held_out["accuracy"] = float((np.unique(target)[predicted] == target) @ sample.shares)
    elif first.accuracy is not None:
        held_out["accuracy"] = first.accuracy
    elif specification.loss not in _MEASURES:
        held_out["r2"] = 1 - held_out["score"] / float((target - target @ sample.shares) ** 2 @ sample.shares)
    if lassos := [model.lasso for model in models if model.lasso]:
        held_out["lasso"] = {
            "score": float(np.mean([lasso.scores.mean() for lasso in lassos])),
            "features": np.unique(np.concatenate([lasso.columns for lasso in lassos])).size,
        }
    return held_out
