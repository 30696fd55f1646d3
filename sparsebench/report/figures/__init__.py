"""Figures. Each kind turns results into plain data; ``drawing`` hands it to matplotlib."""

from collections.abc import Iterator
from dataclasses import replace

from sparsebench.report.analysis.measurements import Measurements
from sparsebench.report.figures.contours import contours
from sparsebench.report.figures.convergence import convergence
from sparsebench.report.figures.grids import heatmap, images
from sparsebench.report.figures.model import Plot
from sparsebench.report.figures.pooled import profile, tradeoff
from sparsebench.report.figures.sweeps import bars, curve, ratio_curve
from sparsebench.report.figures.traces import trace
from sparsebench.spec.appearance import inches
from sparsebench.spec.report import (
    BarsSpec,
    ContoursSpec,
    ConvergenceSpec,
    CurveSpec,
    FigureSpec,
    HeatmapSpec,
    ImagesSpec,
    ProfileSpec,
    RatioSpec,
    TracedSpec,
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
        shown = results.select_for(spec).without_empty_points()
        recorded = experiment.traced if isinstance(spec, TracedSpec) else experiment.metrics
        metrics = [metric for name in spec.metrics for metric in recorded if metric.name == name]
        if shown.points and metrics and (plot := _plot(shown, metrics, spec)).panels:
            width, size = spec.width or experiment.report.width, spec.font_size or experiment.report.font_size
            plot = replace(plot.grouped(spec.groups), note=f"{plot.note} {spec.note}".strip())
            yield replace(plot.titled(spec.title), width=inches(width) if width else None, font_size=size)


def _plot(results: Measurements, metrics: list[MetricInfo], spec: FigureSpec) -> Plot:
    match spec:
        case CurveSpec():
            return curve(results, metrics, spec)
        case BarsSpec():
            return bars(results, metrics, spec)
        case TraceSpec():
            return trace(results, metrics, spec)
        case ConvergenceSpec():
            return convergence(results, metrics, spec)
        case ContoursSpec():
            return contours(results, metrics, spec)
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
        *(
            ConvergenceSpec(metrics=[metric.name], x=x, gap=metric.name == "objective")
            for metric in (results.experiment.traced if results.experiment.trials > 1 else ())
            for x in ("iteration", "seconds")
        ),
    ]
