"""The text that ``sparsebench fit`` prints, made from its summary."""

import math
from typing import Any

from sparsebench.cli.fit.summary import Summary, by_model, has_several_models
from sparsebench.data.notes import counted
from sparsebench.store.optimality import OPTIMAL_GAP

_MAX_LISTED, _MAX_CLASSES_LISTED = 200, 8
_MODELS = {
    "least_squares": "linear regression",
    "logistic": "logistic regression",
    "multinomial": "multinomial regression",
    "poisson": "Poisson regression",
    "quantile": "quantile regression",
}
_RATIOS = {"logistic": "odds ratio", "poisson": "rate ratio"}
"""The heading for exp(coefficient). One more unit of a feature multiplies the odds or the rate by this."""
_COLUMNS_EXPLAINED = (
    "importance: the coefficient times the feature's standard deviation, as a share of the total",
    "chosen in: how often a fold's model with the same settings has it; another --seed may pick others",
)


def as_text(summary: Summary) -> str:
    coefficients, several = by_model(summary, "coefficients"), has_several_models(summary)
    used, names = set().union(*coefficients.values()), list(coefficients)
    classes = f"{len(names)} classes, " if several else ""
    lines = [
        f"{_printable(summary['target'])}: {classes}"
        f"{len(used)} of {summary['features']:,} features, from {summary['rows']:,} rows",
        _describe_scale(summary),
    ]
    are_separate, details = several and summary["loss"] != "multinomial", []
    for model in [[name] for name in names] if are_separate else [names]:
        title = f"{_printable(model[0])} against the rest" if are_separate else ""
        lines += [
            "",
            *filter(None, [title]),
            *_list_features(summary, model),
            *_describe_proof(summary, model[0]),
        ]
        details.append(f"{title or 'the model'}: {_describe_model(summary, model[0])}")
    if reason := summary["why_empty"]:
        lines += ["", f"the model is empty, because {reason}"]
    details += [note for note in summary["assumed"] if note not in summary["warnings"]]
    details += _COLUMNS_EXPLAINED if used else ()
    scores = _describe_scores(summary["held_out"], are_separate)
    return "\n".join(
        [*lines, "", *scores, "", "details, and what was assumed:", *(f"  - {each}" for each in details)]
    )


def _describe_scale(summary: Summary) -> str:
    """Name the model, and say what its coefficients add up to where that is not the target itself."""
    loss = summary["loss"]
    model = _MODELS.get(loss, f"{loss} loss") + (f" (tau = {summary['tau']})" if summary["tau"] else "")
    if loss == "poisson":
        return f"{model}, of the log " + (
            f"rate per {_printable(name)}" if (name := summary["exposure"]) else "count"
        )
    is_binary = loss == "logistic" and not has_several_models(summary)
    return f"{model}, of the log odds of {summary['classes'][1]!r}" if is_binary else model


def _list_features(summary: Summary, model: list[str]) -> list[str]:
    """List the features by importance, with a column of coefficients for each name in ``model``."""
    coefficients, intercepts = by_model(summary, "coefficients"), by_model(summary, "intercept")
    importance, frequencies = (
        {feature: value for name in model for feature, value in by_model(summary, key)[name].items()}
        for key in ("importance", "selection_frequency")
    )
    shown, digits = model if len(model) <= _MAX_CLASSES_LISTED else [], 6 if len(model) == 1 else 4
    headings = ["coefficient"] if len(model) == 1 else [_printable(name)[:20] for name in shown]
    ratio = _RATIOS.get(summary["loss"], "")
    header = ["", *(f" {heading}" for heading in headings), "importance", "chosen in", ratio]
    table = [header] if importance else []
    for feature in sorted(importance, key=importance.__getitem__, reverse=True)[:_MAX_LISTED]:
        values = (f"{coefficients[name].get(feature, 0): .{digits}g}" for name in shown)
        chosen = "kept" if feature in summary["kept"] else f"{frequencies[feature]:.0%} of folds"
        factor = _exponential(coefficients[model[0]][feature]) if ratio else ""
        table.append([_printable(feature), *values, f"{importance[feature]:6.1%}", chosen, factor])
    if shown:
        table.append(["(intercept)", *(f"{intercepts[name]: .{digits}g}" for name in shown), "", "", ""])
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    lines = ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in table]
    if (others := len(importance) - _MAX_LISTED) > 0:
        lines.append(f"  and {others:,} of less importance; --coefficients and --json give all")
    return lines if shown else [*lines, "  --coefficients and --json give the coefficients of each class"]


def _exponential(coefficient: float) -> str:
    """Write exp(coefficient), with enough digits to tell it from 1."""
    digits = max(4, 2 - math.floor(math.log10(abs(coefficient))))
    return f"{math.exp(coefficient):.{min(digits, 15)}g}" if coefficient < 700 else "inf"


def _describe_proof(summary: Summary, name: str) -> list[str]:
    gap, penalty = by_model(summary, "gap")[name], by_model(summary, "penalty")[name]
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


def _describe_scores(held_out: dict[str, Any], are_separate: bool) -> list[str]:
    def further(scores: dict[str, Any]) -> str:
        titles = {
            "multiclass_log_loss": "over all classes {:.4g}",
            "r2": "R² {:.3f}",
            "accuracy": "accuracy {:.3f}",
            "auc": "AUC {:.3f}",
        }
        return " a class" * are_separate + "".join(
            f", {title.format(scores[key])}" for key, title in titles.items() if key in scores
        )

    rounds = f", drawn {held_out['rounds']} times" if held_out["rounds"] > 1 else ""
    lines = [
        f"held-out {held_out['measure']} {held_out['score']:.4g} ± {held_out['standard_error']:.2g}"
        f"{further(held_out)} ({held_out['folds']} folds{rounds})"
    ]
    if no_model := held_out.get("no_model"):
        lines.append(f"with no feature at all: {no_model['score']:.4g}{further(no_model)}")
    if lasso := held_out.get("lasso"):
        features = counted(lasso["features"], "feature")
        lines.append(f"the lasso on the same folds: {lasso['score']:.4g}{further(lasso)}, with {features}")
    if held_out["measure"] == "mean squared error":
        lines.append(f"a typical error, the root of the mean square, is {math.sqrt(held_out['score']):.4g}")
    elif no_model and held_out["score"] < no_model["score"]:
        lines.append(f"the features remove {1 - held_out['score'] / no_model['score']:.0%} of the loss")
    if dominant := held_out["dominant_rows"]:
        rows = f"{counted(len(dominant['rows']), 'row')}, worth a check: {', '.join(dominant['rows'])}"
        lines.append(f"{dominant['share']:.0%} of the loss comes from {rows}")
    return lines


def _describe_model(summary: Summary, name: str) -> str:
    kind, parts, penalty = (by_model(summary, key)[name] for key in ("kind", "parts", "penalty"))
    if len(parts) > 1:
        shares = (f"{p['kind']} ({p['share']:.0%})" for p in sorted(parts, key=lambda p: -p["share"]))
        return f"an average of {', '.join(shares)}"
    settings = {key: value for key, value in penalty.items() if key != "name"}
    settings |= {key: parts[0][key] for key in ("lam", "ridge") if parts[0][key]}
    details = ", ".join(
        f"{k} = {v:.4g}" if isinstance(v, float) else f"{k} = {v}" for k, v in settings.items()
    )
    return f"{kind}{' penalty' if kind == penalty['name'] else ''} ({details})"


def _printable(name: str) -> str:
    return name if name.isprintable() else repr(name)
