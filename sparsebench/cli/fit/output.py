"""A fitted model as text."""

from typing import Any

from sparsebench.cli.fit.summary import Summary
from sparsebench.data.notes import counted

_MOST_LISTED = 200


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
    for name, terms in models.items():
        model, frequencies = _describe(summary, name), _by_model(summary, "selection_frequency")[name]
        lines += ["", f"{_printable(name)} against the rest: {model}"] if several else [model, ""]
        lines.append(f"  {'':<{width}}  {' coefficient':<13}  chosen in")
        listed = set(sorted(frequencies, key=frequencies.__getitem__, reverse=True)[:_MOST_LISTED])
        for term, value in (each for each in terms[:-1] if each[0] in listed):
            chosen = "kept" if term in summary["kept"] else f"{frequencies[term]:.0%} of folds"
            lines.append(f"  {_printable(term):<{width}}  {value:< 13.6g}  {chosen}")
        lines.append(f"  {terms[-1][0]:<{width}}  {terms[-1][1]: .6g}")
        if unlisted := len(frequencies) - len(listed):
            lines.append(
                f"  and {unlisted:,} that were chosen less often; --coefficients and --json give all"
            )
    folds = f"{held_out['folds']} folds" + f", drawn {held_out['rounds']} times" * (held_out["rounds"] > 1)
    rival = [
        f"the lasso on the same folds: {lasso['score']:.4g}, with {counted(lasso['features'], 'feature')}"
        for lasso in filter(None, [held_out.get("lasso")])
    ]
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
            f"{' a class' * several}{extras} ({folds})",
            *rival,
            "",
            "assumed:",
            *(f"  - {note}" for note in summary["assumed"] if note not in summary["warnings"]),
        ]
    )


def _describe(summary: Summary, name: str) -> str:
    kind, parts, penalty = (_by_model(summary, key)[name] for key in ("kind", "parts", "penalty"))
    loss = f"{summary['loss']} loss" + f" (tau = {summary['tau']})" * bool(summary["tau"])
    if len(parts) > 1:
        shares = (
            f"{part['kind']} ({part['share']:.0%})" for part in sorted(parts, key=lambda p: -p["share"])
        )
        return f"{loss}, an average of {', '.join(shares)}"
    settings = {key: value for key, value in penalty.items() if key != "name"}
    settings |= {key: parts[0][key] for key in ("lam", "ridge") if parts[0][key]}
    details = ", ".join(f"{k} = {f'{v:.4g}' if isinstance(v, float) else v}" for k, v in settings.items())
    return f"{loss}, {kind}{' penalty' * (kind == penalty['name'])} ({details})"


def _by_model(summary: Summary, key: str) -> dict[str, Any]:
    return summary[key] if has_several_models(summary) else {summary["target"]: summary[key]}


def _printable(name: str) -> str:
    return name if name.isprintable() else repr(name)
