"""The path of a fit: coefficients and held-out loss as the model grows."""

import math
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.ticker import MaxNLocator

from sparsebench.fitting.result import Candidate, Fit
from sparsebench.penalties import Cardinality

_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
_MARKERS = "os"
_BESIDE: dict[str, Any] = {
    "loc": "upper left",
    "bbox_to_anchor": (1, 1),
    "frameon": False,
    "fontsize": "small",
}
_GREY_CURVES = 100


def draw_paths(file: Path, fits: Mapping[str, Fit], names: list[str], measure: str) -> None:
    """A panel for each fit, under its title if there are several."""
    across = math.ceil(math.sqrt(len(fits)))
    down = math.ceil(len(fits) / across)
    with rc_context({"text.parse_math": False, "axes.formatter.use_mathtext": False}):
        figure = Figure(figsize=(8 * across, 7 * down), layout="constrained")
        panels = figure.subfigures(down, across, squeeze=False).ravel()
        for panel, (title, fit) in zip(panels, fits.items(), strict=False):
            _draw_path(panel, fit, names, measure)
            if len(fits) > 1:
                panel.suptitle(f"{title:.50} against the rest")
        figure.savefig(file, dpi=150 if across < 3 else 75)


def _draw_path(figure: SubFigure, fit: Fit, names: list[str], measure: str) -> None:
    top, bottom = figure.subplots(2, sharex=True, height_ratios=(1, 1))
    leader = max(fit.parts, key=lambda part: part[0])[1]
    by_weight = not isinstance(fit.penalty, Cardinality)

    def place(candidate: Candidate) -> float:
        return candidate.lam if by_weight else candidate.size

    kinds = dict.fromkeys(candidate.kind for candidate in fit.path)
    curves = {
        kind: _best_at_each_place([c for c in fit.path if c.kind == kind], place, leader) for kind in kinds
    }
    shown = (
        curves.get("lasso", []) if len(curves[leader.kind]) < 3 and "lasso" in curves else curves[leader.kind]
    )
    _draw_coefficients(top, shown, list(map(place, shown)), fit, names)
    _draw_losses(bottom, curves, place, fit)
    bottom.set_ylabel(f"Held-out {measure}")
    places = list(map(place, fit.path))
    if by_weight:
        bottom.set(xlabel="λ", xscale="log" if min(places) > 0 else "linear")
        bottom.invert_xaxis()
    else:
        bottom.set_xlabel("Features")
        if max(places) > 40:
            bottom.set_xscale("symlog", linthresh=1, linscale=0.3)
            bottom.set_xlim(left=-0.3)
        else:
            bottom.xaxis.set_major_locator(MaxNLocator(integer=True))
    bottom.xaxis.set_major_formatter("{x:g}")
    bottom.xaxis.set_minor_formatter("")
    for axes in (top, bottom):
        axes.axvline(place(leader), color="0.4", linestyle="--", linewidth=1)
        axes.spines[["top", "right"]].set_visible(False)


def _best_at_each_place(
    candidates: list[Candidate], place: Callable[[Candidate], float], leader: Candidate
) -> list[Candidate]:
    worst_first = sorted(candidates, key=lambda c: (c is leader, -c.scores.mean()))
    return sorted({place(candidate): candidate for candidate in worst_first}.values(), key=place)


def _draw_coefficients(
    axes: Axes, path: list[Candidate], places: list[float], fit: Fit, names: list[str]
) -> None:
    ever = np.unique(np.concatenate([candidate.columns for candidate in path]))
    curves = np.zeros((ever.size, len(path)))
    for k, candidate in enumerate(path):
        curves[np.searchsorted(ever, candidate.columns), k] = (
            candidate.values * fit.spreads[candidate.columns]
        )
    chosen = np.abs(fit.model.coefficients * fit.spreads)[ever]
    named = [k for k in np.argsort(-chosen)[: len(_COLOURS) * len(_MARKERS)] if chosen[k]]
    for k in np.setdiff1d(np.arange(ever.size), named)[:_GREY_CURVES]:
        axes.plot(places, curves[k], color="0.8", linewidth=0.8)
    lines = [
        axes.plot(places, curves[k], color=_COLOURS[rank % 6], marker=_MARKERS[rank // 6], markersize=4)[0]
        for rank, k in enumerate(named)
    ]
    if lines:
        labels = [f" {names[ever[k]]:.30}" for k in named]  # a leading underscore would hide a label
        axes.legend(lines, labels, **_BESIDE)
    axes.set_ylabel("Standardised coefficient")
    axes.set_title(f"Along the path of: {path[0].kind}", loc="left", fontsize="medium")


def _draw_losses(
    axes: Axes, curves: dict[str, list[Candidate]], place: Callable[[Candidate], float], fit: Fit
) -> None:
    assert fit.held_out is not None
    for rank, (kind, path) in enumerate(curves.items()):
        look = {"color": _COLOURS[rank % 6], "marker": "os^vD"[rank % 5], "markersize": 4}
        axes.plot(list(map(place, path)), [c.scores.mean() for c in path], label=kind, **look)  # type: ignore[arg-type]
    where = np.count_nonzero(fit.model.coefficients) if len(fit.parts) > 1 else place(fit.parts[0][1])
    score, error = fit.held_out.scores.mean(), fit.held_out.standard_error
    axes.errorbar(where, score, error, fmt="k*", markersize=11, capsize=3, zorder=5, label="chosen ± s.e.")
    # The differences that decide are small beside the empty model's loss.
    losses = np.array([candidate.scores.mean() for candidate in fit.path])
    low = min(losses.min(), score - error)
    high = min(losses.max(), max(float(np.quantile(losses, 0.85)), score + 3 * error))
    if high > 20 * low > 0:
        axes.set_yscale("log")
        axes.yaxis.set_major_formatter("{x:g}")
        axes.yaxis.set_minor_formatter("")
    elif high > low:
        axes.set_ylim(low - 0.05 * (high - low), max(high, score + error) + 0.05 * (high - low))
    axes.legend(**_BESIDE)
