"""The figure of ``fit --plot``, which shows the coefficients and the held-out loss as the model grows."""

import math
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.ticker import MaxNLocator

from sparsebench._core.files import user_output
from sparsebench.fitting.result import FitResult, ScoredModel

_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
_KIND_COLOURS = ("#332288", "#882255", "#999933", "#44AA99", "#AA4499", "#777777")
_MARKERS = "os"
_LEGEND_STYLE: dict[str, Any] = {
    "loc": "upper left",
    "bbox_to_anchor": (1, 1),
    "frameon": False,
    "fontsize": "small",
}
_GREY_CURVES = 100


def draw_paths(file: Path, fits: Mapping[str, FitResult], names: list[str], measure: str) -> None:
    """Save a figure with a panel for each fit. Several fits are titled by their keys."""
    n_columns = math.ceil(math.sqrt(len(fits)))
    n_rows = math.ceil(len(fits) / n_columns)
    with rc_context({"text.parse_math": False, "axes.formatter.use_mathtext": False}):
        figure = Figure(figsize=(8 * n_columns, 7 * n_rows), layout="constrained")
        panels = figure.subfigures(n_rows, n_columns, squeeze=False).ravel()
        for panel, (title, fit) in zip(panels, fits.items(), strict=False):
            _draw_path(panel, fit, names, measure)
            if len(fits) > 1:
                panel.suptitle(title[:70])
        with user_output(file) as target:
            figure.savefig(target, format=file.suffix[1:].lower(), dpi=150 if n_columns < 3 else 75)


def _draw_path(figure: SubFigure, fit: FitResult, names: list[str], measure: str) -> None:
    top, bottom = figure.subplots(2, sharex=True, height_ratios=(1, 1))
    selected = max(fit.parts, key=lambda part: part[0])[1]
    by_weight = not fit.penalty.limits_size

    def position(model: ScoredModel) -> float:
        return model.lam if by_weight else model.size

    kinds = dict.fromkeys(model.kind for model in fit.path)
    curves = {
        kind: _best_at_each_position([m for m in fit.path if m.kind == kind], position, selected)
        for kind in kinds
    }
    too_short = len(curves[selected.kind]) < 3 and "lasso" in curves
    shown = curves["lasso" if too_short else selected.kind]
    _draw_coefficients(top, shown, list(map(position, shown)), fit, names)
    _draw_losses(bottom, curves, position, fit)
    bottom.set_ylabel(f"Held-out {measure}")
    positions = list(map(position, fit.path))
    if by_weight:
        bottom.set(xlabel="λ", xscale="log" if min(positions) > 0 else "linear")
        bottom.invert_xaxis()
    else:
        bottom.set_xlabel("Features")
        if max(positions) > 40:
            bottom.set_xscale("symlog", linthresh=1, linscale=0.3)
            bottom.set_xlim(left=-0.3)
        else:
            bottom.set_xlim(min(positions) - 0.5, max(positions) + 0.5)
            bottom.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    bottom.xaxis.set_major_formatter("{x:g}")
    bottom.xaxis.set_minor_formatter("")
    for axes in (top, bottom):
        axes.axvline(position(selected), color="0.4", linestyle="--", linewidth=1)
        axes.spines[["top", "right"]].set_visible(False)


def _best_at_each_position(
    models: list[ScoredModel], position: Callable[[ScoredModel], float], selected: ScoredModel
) -> list[ScoredModel]:
    """Return one model for each position on the x axis: the selected one, or else the best there."""
    worst_first = sorted(models, key=lambda m: (m is selected, -m.scores.mean()))
    return sorted({position(model): model for model in worst_first}.values(), key=position)


def _draw_coefficients(
    axes: Axes, path: list[ScoredModel], positions: list[float], fit: FitResult, names: list[str]
) -> None:
    # The largest coefficients of the selected model are coloured and named, and the others are grey.
    used = np.unique(np.concatenate([model.columns for model in path]))
    curves = np.zeros((used.size, len(path)))
    for k, model in enumerate(path):
        standardised = model.values * fit.feature_deviations[model.columns]
        curves[np.searchsorted(used, model.columns), k] = standardised
    sizes = np.abs(fit.model.coefficients * fit.feature_deviations)[used]
    named = [k for k in np.argsort(-sizes)[: len(_COLOURS) * len(_MARKERS)] if sizes[k]]
    for k in np.setdiff1d(np.arange(used.size), named)[:_GREY_CURVES]:
        axes.plot(positions, curves[k], color="0.8", linewidth=0.8)
    lines = [
        axes.plot(positions, curves[k], color=_COLOURS[rank % 6], marker=_MARKERS[rank // 6], markersize=4)[0]
        for rank, k in enumerate(named)
    ]
    if lines:
        labels = [f" {names[used[k]]:.30}" for k in named]  # Without the space, _x would be hidden.
        axes.legend(lines, labels, **_LEGEND_STYLE)
    axes.set_ylabel("Standardised coefficient")
    axes.set_title(f"Along the path of: {path[0].kind}", loc="left", fontsize="medium")


def _draw_losses(
    axes: Axes, curves: dict[str, list[ScoredModel]], position: Callable[[ScoredModel], float], fit: FitResult
) -> None:
    assert fit.held_out is not None
    for rank, (kind, path) in enumerate(curves.items()):
        style = {"color": _KIND_COLOURS[rank % 6], "marker": "os^vD"[rank % 5], "markersize": 4}
        axes.plot(list(map(position, path)), [m.scores.mean() for m in path], label=kind, **style)  # type: ignore[arg-type]
    where = np.count_nonzero(fit.model.coefficients) if len(fit.parts) > 1 else position(fit.parts[0][1])
    score, error = fit.held_out.scores.mean(), fit.held_out.standard_error
    axes.errorbar(where, score, error, fmt="k*", markersize=11, capsize=3, zorder=5, label="chosen ± s.e.")
    # Zoom in, since the differences that matter are small beside the loss of the empty model.
    losses = np.array([model.scores.mean() for model in fit.path])
    low = min(losses.min(), score - error)
    high = min(losses.max(), max(float(np.quantile(losses, 0.85)), score + 3 * error))
    if high > 20 * low > 0:
        axes.set_yscale("log")
        axes.yaxis.set_major_formatter("{x:g}")
        axes.yaxis.set_minor_formatter("")
    elif high > low:
        axes.set_ylim(low - 0.05 * (high - low), max(high, score + error) + 0.05 * (high - low))
    axes.legend(**_LEGEND_STYLE)
