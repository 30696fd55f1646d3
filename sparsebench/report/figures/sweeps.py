"""The ``curve``, ``bars`` and ``ratio`` figures, which show a statistic at each point."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from sparsebench.report.analysis.measurements import (
    Measurements,
    PointTrials,
    group_by,
    paired_values,
    split_along,
)
from sparsebench.report.analysis.statistics import (
    CONFIDENCE_LEVEL,
    DESCRIPTIONS,
    Estimate,
    median_ratio,
    statistic_for,
    summarise,
)
from sparsebench.report.figures.model import Axis, Chart, Plot, Series, chart_plot, titles
from sparsebench.report.text import format_value
from sparsebench.spec.report import BarsSpec, CurveSpec, RatioSpec, StatisticOptions
from sparsebench.store.records import MetricInfo

_SweepSpec = BarsSpec | CurveSpec | RatioSpec


def curve(results: Measurements, metrics: Sequence[MetricInfo], spec: CurveSpec) -> Plot:
    """Plot a statistic against a swept parameter, or as bars if no parameter varies."""
    x = spec.x or _default_x(results, spec.panels)
    if x is None or len(group_by(results.points, [x])) < 2:
        return bars(results, metrics, spec)
    charts, records = _charts(results, metrics, spec, x)
    title = f"{titles(metrics)} against {x}"
    return chart_plot(title, charts, statistics_note(metrics, spec), records, len(metrics))


def bars(results: Measurements, metrics: Sequence[MetricInfo], spec: BarsSpec | CurveSpec) -> Plot:
    charts, records = _charts(results, metrics, spec, x=None)
    return chart_plot(titles(metrics), charts, statistics_note(metrics, spec), records)


def ratio_curve(results: Measurements, metrics: Sequence[MetricInfo], spec: RatioSpec) -> Plot:
    """Plot each solver's metric divided by the reference solver's, trial by trial."""
    others = replace(results, solvers=[solver for solver in results.solvers if solver != spec.reference])
    suffix = f"relative to {spec.reference}"
    ratios = [replace(m, title=f"{m.title_without_unit} {suffix}", statistic="median") for m in metrics]
    x = spec.x or _default_x(results, spec.panels)
    charts, records = _charts(others, ratios, spec, x)
    charts = [replace(chart, horizontal_line=1.0, kind=chart.kind if x else "dots") for chart in charts]
    note = f"Median of the ratios on the same instances, with its {CONFIDENCE_LEVEL:.0%} interval."
    return chart_plot(titles(ratios), charts, note, records, len(metrics))


def statistics_note(metrics: Sequence[MetricInfo], spec: StatisticOptions) -> str:
    """Return a sentence that names the statistics and their intervals."""
    methods = dict.fromkeys(DESCRIPTIONS[statistic_for(metric, spec.statistic)] for metric in metrics)
    text = "; ".join(methods)
    return f"{text[0].upper()}{text[1:]}."


def _measure(
    results: Measurements, point: PointTrials, solver: str, metric: MetricInfo, spec: _SweepSpec
) -> tuple[Estimate, float]:
    """Return our estimate of what the spec shows, and the paper's value or NaN."""
    published = results.published_value(point, solver, metric.name)
    if not isinstance(spec, RatioSpec):
        values = point.by_solver[solver].values[metric.name]
        return summarise(values, statistic_for(metric, spec.statistic)), published
    divisor = results.published_value(point, spec.reference, metric.name)
    ours = median_ratio(*paired_values([point], solver, spec.reference, metric.name))
    return ours, published / divisor if divisor else math.nan


def _default_x(results: Measurements, panels: str | None) -> str | None:
    """Return the numeric swept parameter that has the most values."""
    numeric = [name for name in results.varying_parameters() if name != panels and results.is_numeric(name)]
    return max(numeric, key=lambda name: len(group_by(results.points, [name])), default=None)


def _charts(
    results: Measurements, metrics: Sequence[MetricInfo], spec: _SweepSpec, x: str | None
) -> tuple[list[Chart], list[dict[str, Any]]]:
    """Return a chart per metric and panel, and their numbers: lines along ``x``, or bars without it."""
    split_by, log_x = (None, None) if isinstance(spec, BarsSpec) else (spec.panels, spec.log_x)
    lone_title = results.point_labels()[0] if len(results.points) == 1 else ""
    panels = split_along(results, [x], split_by) if x else [(lone_title, results.points)]
    charts, records = [], []
    for metric, (title, points) in product(metrics, panels):
        axis, placed = _x_axis(results, points, x, log_x)
        series = []
        for solver in results.solvers:
            positions, ours, published = [], [], []
            for at, point in (each for each in placed if solver in each[1].by_solver):
                found, theirs = _measure(results, point, solver, metric, spec)
                positions.append(at)
                ours.append(found)
                published.append(theirs)
                place = results.coordinates(point) | ({x: point.parameters.get(x)} if x else {})
                records.append(place | {"solver": solver, "metric": metric.name, **found.as_record()})
            series.append(Series.of(solver, positions, ours, published))
        charts.append(Chart(title, axis, Axis.of(metric, spec.log_y), series, "lines" if x else "bars"))
    return charts, records


def _x_axis(
    results: Measurements, points: Sequence[PointTrials], x: str | None, log: bool | None
) -> tuple[Axis, list[tuple[float, PointTrials]]]:
    """Return the horizontal axis, and each point with its position on it."""
    if x is None:
        return Axis("", categories=results.point_labels() if len(points) > 1 else [""]), list(
            enumerate(points)
        )
    if not results.is_numeric(x):
        names = [format_value(point.parameters.get(x)) for point in points]
        return Axis(x, categories=names), list(enumerate(points))
    placed = sorted(((float(point.parameters[x]), point) for point in points), key=lambda pair: pair[0])
    if log is None:  # The axis is logarithmic if the values span a wide range and crowd at its low end.
        values = np.array([at for at, _ in placed if at > 0])
        wide = values.size > 2 and values[-1] >= 30 * values[0]
        log = bool(wide and placed[0][0] >= 0 and np.median(values) < values[-1] / 4)
    return Axis(x, log), placed
