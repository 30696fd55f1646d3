"""The path of a fit: coefficients and held-out loss as the model grows."""

import math
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from matplotlib import rc_context
from matplotlib.figure import Figure, SubFigure
from matplotlib.ticker import MaxNLocator

from sparsebench.fitting.selection import Fit
from sparsebench.penalties import Cardinality

_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
_MARKERS = "os^"
_GREY_CURVES = 100


def draw_paths(file: Path, fits: Mapping[str, Fit], names: list[str], measure: str) -> None:
    """A panel for each fit, under its title if there are several."""
    across = math.ceil(math.sqrt(len(fits)))
    down = math.ceil(len(fits) / across)
    with rc_context({"text.parse_math": False, "axes.formatter.use_mathtext": False}):
        figure = Figure(figsize=(8 * across, 6 * down), layout="constrained")
        panels = figure.subfigures(down, across, squeeze=False).ravel()
        for panel, (title, fit) in zip(panels, fits.items(), strict=False):
            _draw_path(panel, fit, names, measure)
            if len(fits) > 1:
                panel.suptitle(f"{title:.50} against the rest")
        figure.savefig(file, dpi=150 if across < 3 else 75)


def _draw_path(figure: SubFigure, fit: Fit, names: list[str], measure: str) -> None:
    values = [point.value for point in fit.path]
    ever = np.flatnonzero(np.logical_or.reduce([point.x != 0 for point in fit.path]))
    paths = np.array([point.x[ever] for point in fit.path]).T
    chosen = np.abs(fit.result.x[ever])
    named = [k for k in np.argsort(-chosen)[: len(_COLOURS) * len(_MARKERS)] if chosen[k]]
    top, bottom = figure.subplots(2, sharex=True, height_ratios=(3, 2))
    for k in np.setdiff1d(np.arange(ever.size), named)[:_GREY_CURVES]:
        top.plot(values, paths[k], color="0.8", linewidth=0.8)
    lines = [
        top.plot(values, paths[k], color=_COLOURS[rank % 6], marker=_MARKERS[rank // 6], markersize=4)[0]
        for rank, k in enumerate(named)
    ]
    if lines:
        labels = [f" {names[ever[k]]:.30}" for k in named]  # a leading underscore would hide a label
        top.legend(lines, labels, loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize="small")
    scores = np.array([point.scores for point in fit.path])
    errors = scores.std(axis=1, ddof=1) / np.sqrt(scores.shape[1])
    bottom.errorbar(values, scores.mean(axis=1), errors, color="0.2", marker="o", markersize=4, capsize=2)
    top.set_ylabel("Standardised coefficient")
    bottom.set_ylabel(f"Held-out {measure}")
    if isinstance(fit.penalty, Cardinality):
        bottom.set_xlabel("Features allowed")
        bottom.xaxis.set_major_locator(MaxNLocator(integer=True))
    else:
        bottom.set(xlabel="λ", xscale="log" if min(values) > 0 else "linear")
        bottom.xaxis.set_major_formatter("{x:g}")
        bottom.xaxis.set_minor_formatter("")
        bottom.invert_xaxis()
    for axes in (top, bottom):
        axes.axvline(fit.chosen.value if fit.chosen else values[0], color="0.4", linestyle="--", linewidth=1)
        axes.spines[["top", "right"]].set_visible(False)
