"""Figures. Each kind builds a ``Plot`` of plain data from the results, and ``drawing`` renders it."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from sparsebench.report.analysis.measurements import Measurements
from sparsebench.report.figures.grids import contours, heatmap
from sparsebench.report.figures.images import images
from sparsebench.report.figures.model import Plot
from sparsebench.report.figures.pooled import profile, tradeoff
from sparsebench.report.figures.sweeps import bars, curve, ratio_curve
from sparsebench.report.figures.traces import convergence, trace
from sparsebench.spec.appearance import inches
from sparsebench.spec.report import ConvergenceSpec, CurveSpec, FigureSpec, TracedSpec, TraceSpec
from sparsebench.store.records import MetricInfo

__all__ = ["Plot", "build_plots"]

_BUILDERS: dict[str, Callable[[Measurements, list[MetricInfo], Any], Plot]] = {
    "curve": curve,
    "bars": bars,
    "trace": trace,
    "convergence": convergence,
    "contours": contours,
    "heatmap": heatmap,
    "profile": profile,
    "images": images,
    "tradeoff": tradeoff,
    "ratio": ratio_curve,
}
"""The function that builds each ``kind`` of figure from the results, the metrics and that kind's spec."""


def build_plots(results: Measurements) -> Iterator[Plot]:
    """Yield the config's figures, or the default ones. Leave out those that would be empty."""
    experiment, report = results.experiment, results.experiment.report
    for spec in _default_specs(results) if report.figures is None else report.figures:
        selected = results.select_for(spec)
        shown = selected.without_empty_points()
        recorded = experiment.traced if isinstance(spec, TracedSpec) else experiment.metrics
        metrics = [metric for name in spec.metrics for metric in recorded if metric.name == name]
        if shown.points and metrics and (plot := _BUILDERS[spec.kind](shown, metrics, spec)).panels:
            width, size = spec.width or report.width, spec.font_size or report.font_size
            plot = replace(plot, title=spec.title or plot.title, note=f"{plot.note} {spec.note}".strip())
            plot = replace(
                plot, width=inches(width) if width else None, font_size=size, font=spec.font or report.font
            )
            plot = replace(plot, warning=_unfinished_warning(selected))
            yield plot.with_axes(spec).grouped(spec.groups).truncated()


def _unfinished_warning(results: Measurements) -> str:
    stored, planned = results.count_rows()
    return f"Unfinished: {stored:,} of {planned:,} solves" if stored < planned else ""


def _default_specs(results: Measurements) -> list[FigureSpec]:
    traced = [metric.name for metric in results.experiment.traced]
    specs: list[FigureSpec] = [CurveSpec(metrics=[metric.name]) for metric in results.experiment.metrics]
    specs += [TraceSpec(metrics=[name]) for name in traced]
    for name in traced if results.experiment.trials > 1 else ():
        for x in ("iteration", "seconds"):
            specs.append(ConvergenceSpec(metrics=[name], x=x, gap=name == "objective"))
    return specs
