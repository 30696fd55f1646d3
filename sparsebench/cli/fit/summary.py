"""The summary of a fit as plain data. ``--json`` prints it, and the other outputs are made from it."""

from collections.abc import Callable
from dataclasses import asdict
from typing import Any

import numpy as np

from sparsebench.cli.fit.remarks import dominant_rows, row_losses, why_empty
from sparsebench.data.loading.tables import LoadedFile
from sparsebench.fitting import FitResult, Sample, Specification
from sparsebench.fitting.fitted_penalty import SelectedCardinality
from sparsebench.fitting.result import predicted_classes
from sparsebench.linalg.vectors import Mask, Vector

Summary = dict[str, Any]

_MEASURES = {
    "logistic": "log loss",
    "multinomial": "log loss",
    "poisson": "mean deviance",
    "squared_hinge": "squared hinge loss",
    "absolute_error": "mean absolute error",
    "quantile": "check loss",
}
_AIMS = {
    "balance": "the lasso's accuracy with fewer features",
    "accuracy": "the least held-out loss",
    "sparsity": "the sparsest model within a standard error of the best",
}


def summarise(
    data: LoadedFile, sample: Sample, specification: Specification, fits: dict[str, FitResult], *, tuned: bool
) -> Summary:
    """Return the summary. With several models, each field that describes one model is a dict by class."""

    def each_model(describe: Callable[[FitResult], Any]) -> Any:
        described = {name: describe(fit) for name, fit in fits.items()}
        return described if len(fits) > 1 else described[data.target]

    def by_feature(fit: FitResult, values: Any) -> dict[str, float]:
        return {data.features[j].name: float(values[j]) for j in np.flatnonzero(fit.model.coefficients)}

    def importance(fit: FitResult) -> dict[str, float]:
        together = fits.values() if specification.is_multinomial else [fit]
        sizes = (
            np.linalg.norm([each.model.coefficients for each in together], axis=0) * fit.feature_deviations
        )
        return by_feature(fit, sizes / (sizes.sum() or 1.0))

    assumed = [
        *data.notes.messages,
        "standardised the features for the fit; the coefficients are in the original units",
    ]
    searched_models = any(isinstance(fit.penalty, SelectedCardinality) for fit in fits.values())
    classes = class_names(data) if specification.is_classification else None
    if classes:
        ridge = "1/rows" if specification.ridge is None else f"{specification.ridge:g}"
        note = f"took {classes[1]!r} as the positive class"
        if len(fits) > 1:
            note = "fitted " + (
                "all classes together" if specification.is_multinomial else "each class against the rest"
            )
        assumed.append(note if searched_models else f"{note}, and added a ridge of {ridge}; see --ridge")
    if tuned:
        aim = specification.prefer if searched_models or specification.prefer == "accuracy" else "sparsity"
        assumed.append(f"aimed for {_AIMS[aim]}; see --prefer")
        assumed.append("the same folds chose the model and scored it, so its score is somewhat optimistic")
    exposure = data.extra_columns.get("exposure")
    held_out = _held_out(data, sample, specification, list(fits.values()))
    statuses = [fit.status for fit in fits.values()]
    return {
        "coefficients": each_model(lambda fit: by_feature(fit, fit.model.coefficients)),
        "intercept": each_model(lambda fit: fit.model.intercept),
        "target": data.target,
        "classes": classes,
        "loss": specification.loss,
        "tau": specification.tau if specification.loss == "quantile" else None,
        "exposure": exposure and exposure.name,
        "penalty": each_model(lambda fit: {"name": fit.penalty.name, **asdict(fit.penalty)}),
        "prefer": specification.prefer,
        "kind": each_model(lambda fit: fit.kind),
        "parts": each_model(_parts),
        "kept": [data.features[j].name for j in sample.keep],
        "selection_frequency": each_model(
            lambda fit: by_feature(fit, fit.held_out and fit.held_out.frequencies)
        ),
        "importance": each_model(importance),
        "why_empty": why_empty(list(fits.values()), sample, tuned, bool(held_out["dominant_rows"])),
        "rows": data.table.shape[0] - int(np.sum(0 if exposure is None else exposure.numbers == 0)),
        "features": data.table.shape[1],
        "status": next((status for status in statuses if status != "converged"), "converged"),
        "gap": each_model(lambda fit: fit.gap),
        "held_out": held_out,
        "assumed": assumed,
        "warnings": data.notes.warnings,
    }


def has_several_models(summary: Summary) -> bool:
    return len(summary["classes"] or ()) > 2


def by_model(summary: Summary, key: str) -> dict[str, Any]:
    """Return a field that describes a model by class, or else under the target's name."""
    return summary[key] if has_several_models(summary) else {summary["target"]: summary[key]}


def class_names(data: LoadedFile) -> list[str]:
    """Return the names of the target's sorted classes, whether they are texts or numbers."""
    return data.classes or [f"{label:.15g}" for label in np.unique(data.table.target)]


def _parts(fit: FitResult) -> list[dict[str, Any]]:
    return [
        {"kind": part.kind, "share": share, "features": part.size, "lam": part.lam, "ridge": part.ridge}
        for share, part in fit.parts
    ]


def _held_out(
    data: LoadedFile, sample: Sample, specification: Specification, fits: list[FitResult]
) -> dict[str, Any]:
    models = [fit.held_out for fit in fits if fit.held_out]
    assert models, "the command always cross-validates"
    target, weights, first = sample.table.target, sample.normalised_weights, models[0]
    measure = _MEASURES.get(specification.loss, f"{specification.loss} loss")
    held_out: dict[str, Any] = {
        "measure": "mean squared error" if specification.is_squared else measure,
        "score": float(np.mean([model.scores.mean() for model in models])),
        # The classes have folds of their own. The mean of their errors bounds the error of their mean.
        "standard_error": float(np.mean([model.standard_error for model in models])),
        "folds": first.scores.size // first.rounds,
        "rounds": first.rounds,
    }
    scores = np.column_stack([model.predictions for model in models])
    losses, empty = (
        row_losses(sample, specification, scores),
        [model.empty for model in models if model.empty is not None],
    )
    if empty:
        held_out["no_model"] = {"score": float(np.mean([loss for loss, _ in empty]))}
        if specification.is_classification:
            held_out["no_model"]["accuracy"] = float(empty[0][1])
    if len(models) > 1 and not specification.is_multinomial:
        held_out["accuracy"] = float((np.unique(target)[predicted_classes(scores)] == target) @ weights)
        shares = np.bincount(np.unique(target, return_inverse=True)[1], weights)
        held_out["no_model"]["accuracy"] = float(shares.max())
        if specification.loss == "logistic":
            held_out["multiclass_log_loss"] = float(losses @ weights)
            held_out["no_model"]["multiclass_log_loss"] = float(-shares @ np.log(shares))
    elif first.accuracy is not None:
        held_out["accuracy"] = first.accuracy
        if len(models) == 1 and fits[0].model.coefficients.any():
            held_out["auc"] = _area_under_roc(first.predictions, target == target.max(), weights)
    elif specification.is_squared:
        variance = float((target - target @ weights) ** 2 @ weights)
        held_out["r2"] = 1 - held_out["score"] / variance
    is_exact_fit = bool(empty) and held_out["score"] < 1e-9 * held_out["no_model"]["score"]
    held_out["dominant_rows"] = None if is_exact_fit else dominant_rows(data, sample, losses)
    if lassos := [model.lasso for model in models if model.lasso]:
        held_out["lasso"] = {
            "score": float(np.mean([lasso.scores.mean() for lasso in lassos])),
            "features": np.unique(np.concatenate([lasso.columns for lasso in lassos])).size,
        }
    return held_out


def _area_under_roc(scores: Vector, is_positive: Mask, weights: Vector) -> float:
    """Return the chance that a positive row scores higher than a negative one. A tie counts half.

    scikit-learn has this too, but importing it would slow every call of the command.
    """
    ranks = np.unique(scores, return_inverse=True)[1]
    positive, negative = (np.bincount(ranks, weights * side) for side in (is_positive, ~is_positive))
    return float(positive @ (negative.cumsum() - negative / 2) / (positive.sum() * negative.sum()))
