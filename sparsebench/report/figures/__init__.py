"""Figures. Each kind turns results into plain data; ``drawing`` alone knows matplotlib."""

from collections.abc import Iterator

from sparsebench.report.figures.grids import heatmap, images
from sparsebench.report.figures.model import Plot
from sparsebench.report.figures.pooled import profile, tradeoff
from sparsebench.report.figures.sweeps import bars, curve, ratio_curve
from sparsebench.report.figures.traces import trace
from sparsebench.report.measurements import Measurements
from sparsebench.spec.report import (
    BarsSpec,
    CurveSpec,
    FigureSpec,
    HeatmapSpec,
    ImagesSpec,
    ProfileSpec,
    RatioSpec,
    TraceSpec,
    TradeoffSpec,
)
from sparsebench.store.records import MetricInfo

__all__ = ["Plot", "build_plots"]


def build_plots(results: Measurements) -> Iterator[Plot]:
    """The config's figures, or the defaults; none that would be empty."""
    experiment = results.experiment
    specs = experiment.report.figures
    for spec in _defaults(results) if specs is None else specs:
        shown = results.shown_in(spec).without_empty_points()
        recorded = experiment.traced if isinstance(spec, TraceSpec) else experiment.metrics
        metrics = [metric for name in spec.metrics for metric in recorded if metric.name == name]
        if shown.points and metrics and (plot := _plot(shown, metrics, spec)).panels:
            yield plot.titled(spec.title)


def _plot(results: Measurements, metrics: list[MetricInfo], spec: FigureSpec) -> Plot:
    match spec:
        case CurveSpec():
            return curve(results, metrics, spec)
        case BarsSpec():
            return bars(results, metrics, spec)
        case TraceSpec():
            return trace(results, metrics, spec)
        case HeatmapSpec():
            return heatmap(results, metrics, spec)
        case ProfileSpec():
            return profile(results, metrics, spec)
        case ImagesSpec():
            return images(results, metrics)
        case TradeoffSpec():
            return tradeoff(results, metrics, spec)
        case RatioSpec():
            return ratio_curve(results, metrics, spec)


def _defaults(results: Measurements) -> list[FigureSpec]:
    return [
        *(CurveSpec(metrics=[metric.name]) for metric in results.experiment.metrics),
        *(TraceSpec(metrics=[metric.name]) for metric in results.experiment.traced),
    ]
