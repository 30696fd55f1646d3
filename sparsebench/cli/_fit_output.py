"""A fitted model as JSON and as text."""

from collections.abc import Callable
from dataclasses import asdict
from typing import Any

import numpy as np

from sparsebench.data.columns import Data
from sparsebench.data.notes import Notes
from sparsebench.fitting import Fit, Specification
from sparsebench.fitting.classes import likeliest

Summary = dict[str, Any]

_MEASURES = {
    "logistic": "log loss",
    "squared_hinge": "squared hinge loss",
    "absolute_error": "mean absolute error",
    "quantile": "check loss",
}


def summarise(
    data: Data, specification: Specification, fits: dict[str, Fit], notes: Notes, *, tuned: bool
) -> Summary:
    """With several classes, what belongs to one model is an object by class."""

    def each(describe: Callable[[Fit], Any]) -> Any:
        described = {name: describe(fit) for name, fit in fits.items()}
        return described if len(fits) > 1 else described[data.target]

    def coefficients(fit: Fit) -> dict[str, float]:
        weights = fit.model.coefficients
        return {data.features[j].name: float(weights[j]) for j in np.flatnonzero(weights)}

    assumed = [
        *notes.everything,
        "standardised the features for the fit; the coefficients are in the original units",
    ]
    classes = class_names(data) if specification.classifies else None
    if classes:
        ridge = "1/rows" if specification.ridge is None else f"{specification.ridge:g}"
        sides = (
            "fitted each class against the rest"
            if len(fits) > 1
            else f"took {classes[1]!r} as the positive class"
        )
        assumed.append(f"{sides}, and added a ridge of {ridge}; see --ridge")
    if tuned:
        assumed.append(
            "chose the sparsest model within a standard error of the best, on the folds that also score it"
        )
    statuses = [fit.result.status for fit in fits.values()]
    return {
        "coefficients": each(coefficients),
        "intercept": each(lambda fit: fit.model.intercept),
        "target": data.target,
        "classes": classes,
        "loss": specification.loss,
        "tau": specification.tau if specification.loss == "quantile" else None,
        "penalty": each(lambda fit: {"name": fit.penalty.name, **asdict(fit.penalty)}),
        "rows": data.table.shape[0],
        "features": data.table.shape[1],
        "status": next((status for status in statuses if status != "converged"), "converged"),
        "held_out": _held_out(data, specification, fits),
        "assumed": assumed,
        "warnings": notes.warnings,
    }


def class_names(data: Data) -> list[str]:
    return data.classes or [f"{label:.15g}" for label in np.unique(data.table.target)]


def _held_out(data: Data, specification: Specification, fits: dict[str, Fit]) -> dict[str, Any]:
    points = [fit.chosen for fit in fits.values() if fit.chosen]
    assert points, "the command always cross-validates"
    scores = np.array([point.scores for point in points])
    folds = scores.shape[1]
    held_out: dict[str, Any] = {
        "measure": _MEASURES.get(specification.loss, "mean squared error"),
        "score": float(scores.mean()),
        # The classes have folds of their own. The mean of their errors bounds the error of their mean.
        "standard_error": float(scores.std(axis=1, ddof=1).mean() / folds**0.5),
        "folds": folds,
    }
    if len(points) > 1:
        predicted = likeliest(np.column_stack([point.predictions for point in points]))
        held_out["accuracy"] = float(np.mean(np.unique(data.table.target)[predicted] == data.table.target))
    elif points[0].accuracies is not None:
        held_out["accuracy"] = float(points[0].accuracies.mean())
    elif specification.loss not in _MEASURES:
        held_out["r2"] = 1 - held_out["score"] / float(data.table.target.var())
    return held_out


def has_several_models(summary: Summary) -> bool:
    return len(summary["classes"] or ()) > 2


def terms_by_model(summary: Summary) -> dict[str, list[tuple[str, float]]]:
    """Each model's coefficients, and then its intercept."""
    intercepts = _by_model(summary, "intercept")
    return {
        name: [*coefficients.items(), ("(intercept)", intercepts[name])]
        for name, coefficients in _by_model(summary, "coefficients").items()
    }


def as_text(summary: Summary) -> str:
    models, held_out, several = terms_by_model(summary), summary["held_out"], has_several_models(summary)
    used = {name for terms in models.values() for name, _ in terms[:-1]}
    width = max(len(_printable(name)) for terms in models.values() for name, _ in terms)
    lines = [
        f"{_printable(summary['target'])}: {f'{len(models)} classes, ' * several}"
        f"{len(used)} of {summary['features']:,} features, from {summary['rows']:,} rows"
    ]
    for name, penalty in _by_model(summary, "penalty").items():
        settings = {**penalty, **({"tau": summary["tau"]} if summary["tau"] else {})}
        details = ", ".join(
            f"{k} = {f'{v:.4g}' if isinstance(v, float) else v}" for k, v in settings.items() if k != "name"
        )
        model = f"{summary['loss']} loss, {settings['name']} penalty ({details})"
        lines += ["", f"{_printable(name)} against the rest: {model}"] if several else [model, ""]
        lines += [f"  {_printable(term):<{width}}  {value: .6g}" for term, value in models[name]]
    extras = "".join(
        f", {title} {held_out[key]:.3f}"
        for key, title in (("r2", "R²"), ("accuracy", "accuracy"))
        if key in held_out
    )
    return "\n".join(
        [
            *lines,
            "",
            f"held-out {held_out['measure']} {held_out['score']:.4g} ± {held_out['standard_error']:.2g}"
            f"{' a class' * several}{extras} ({held_out['folds']} folds)",
            "",
            "assumed:",
            *(f"  - {note}" for note in summary["assumed"] if note not in summary["warnings"]),
        ]
    )


def _by_model(summary: Summary, key: str) -> dict[str, Any]:
    return summary[key] if has_several_models(summary) else {summary["target"]: summary[key]}


def _printable(name: str) -> str:
    return name if name.isprintable() else repr(name)
