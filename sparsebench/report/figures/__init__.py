"""Figures. Each kind turns results into plain data; ``drawing`` alone knows matplotlib."""

from collections.abc import Iterator
from typing import Any

from sparsebench.report.figures.grids import heatmap, images
from sparsebench.report.figures.model import Plot
from sparsebench.report.figures.pooled import profile, tradeoff
from sparsebench.report.figures.sweeps import bars, curve, ratio_curve
from sparsebench.report.figures.traces import trace
from sparsebench.report.results import Results

__all__ = ["Plot", "build_plots"]

_KINDS = {
    "curve": curve,
    "bars": bars,
    "trace": trace,
    "heatmap": heatmap,
    "profile": profile,
    "images": images,
    "tradeoff": tradeoff,
    "ratio": ratio_curve,
}


def build_plots(results: Results) -> Iterator[Plot]:
    """The config's figures, or the defaults; none that would be empty."""
    for spec in (results.experiment.report or {}).get("figures", _defaults(results)):
        shown = results.select(spec.get("at", {}), spec.get("solvers"))
        if spec["kind"] == "ratio":
            shown = results.select(spec["at"], [spec["reference"], *shown.solvers])
        shown = shown.without_empty_points()
        recorded = results.experiment.traced if spec["kind"] == "trace" else results.experiment.metrics
        metrics = [metric for name in spec["metrics"] for metric in recorded if metric.name == name]
        if shown.points and metrics:
            plot = _KINDS[spec["kind"]](shown, metrics, spec)
            if plot.panels:
                yield plot.titled(spec.get("title"))


def _defaults(results: Results) -> list[dict[str, Any]]:
    experiment = results.experiment
    return [
        *({"kind": "curve", "metrics": [metric.name]} for metric in experiment.metrics),
        *({"kind": "trace", "metrics": [metric.name]} for metric in experiment.traced),
    ]
