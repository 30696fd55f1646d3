"""The text that ``sparsebench fit`` prints, made from the same summary as its JSON."""

from typing import Any

from sparsebench.cli.fit.summary import Summary
from sparsebench.data.notes import counted

_MAX_LISTED = 200


def has_several_models(summary: Summary) -> bool:
    return len(summary["classes"] or ()) > 2


def terms_by_model(summary: Summary) -> dict[str, list[tuple[str, float]]]:
    """Return each model's coefficients by name, followed by its intercept."""
    intercepts = _by_model(summary, "intercept")
    return {
        name: [*coefficients.items(), ("(intercept)", intercepts[name])]
        for name, coefficients in _by_model(summary, "coefficients").items()
    }


def as_text(summary: Summary) -> str:
    models, several = terms_by_model(summary), has_several_models(summary)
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
    assumed = [f"  - {note}" for note in summary["assumed"] if note not in summary["warnings"]]
    return "\n".join([*lines, "", *_describe_scores(summary["held_out"], several), "", "assumed:", *assumed])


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
    return summary[key] if has_several_models(summary) else {summary["target"]: summary[key]}


def _printable(name: str) -> str:
    return name if name.isprintable() else repr(name)
