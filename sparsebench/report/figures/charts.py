"""Draws one chart: its curves, bars or points, their intervals, and the published values."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import combinations
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from sparsebench.report.analysis.statistics import Vector
from sparsebench.report.figures.annotations import annotate_points
from sparsebench.report.figures.model import Chart, Series
from sparsebench.report.figures.scales import AxisScale, set_scale
from sparsebench.report.figures.styles import PUBLISHED, SolverStyle, SolverStyles

_MOST_BANDS = 3
_WIDEST_BAND = 0.12
"""Intervals are shaded only if their mean height is at most this fraction of the panel's."""
_MOST_MARKERS = 21
_MOST_SPREAD_OUT = 6
"""At most this many overlapping curves are shifted sideways."""


def draw_chart(axes: Axes, chart: Chart, styles: SolverStyles, line_scale: float) -> Callable[[], None]:
    """Draw the chart, and return a function that annotates its points once the figure is laid out."""
    series, level = chart.visible_series, chart.horizontal_line
    values = [each.y for each in series] + [np.array([] if level is None else [level])]
    values += [each.published for each in series if each.published is not None]
    if chart.kind == "bars" and not chart.y.log:
        values.append(np.zeros(1))
    if chart.reference_line:
        values.append(chart.reference_line.y)
    bounds = [np.empty(0), *(ends for each in series for ends in (each.low, each.high) if ends is not None)]
    x_scale = set_scale(axes, "x", chart.x, np.concatenate([[], *(each.x for each in series)]), np.empty(0))
    y_scale = set_scale(axes, "y", chart.y, np.concatenate(values), np.concatenate(bounds))
    axes.grid(axis="y" if chart.x.categories else "both")
    if level is not None:
        axes.axhline(level, color="0.4", linewidth=0.8)
    if line := chart.reference_line:
        drawn = axes.plot(x_scale.place(line.x), y_scale.place(line.y), c="0.7", lw=4 * line_scale, zorder=2)
        if not chart.annotated:  # A legend could cover the names.
            axes.legend(drawn, [line.label], frameon=False)
    shaded = chart.kind == "lines" and (chart.always_shaded or _bands_are_thin(axes, series, y_scale))
    spread_out = chart.kind == "lines" and _curves_overlap(axes, series, y_scale)
    annotated, marks = [], [np.empty((0, 2))]
    for position, each in enumerate(series):
        style, x, y = styles[each.solver], x_scale.place(each.x), y_scale.place(each.y)
        offset = (position + 0.5) / len(series) - 0.5  # Solvers stand side by side, from −½ to ½.
        if chart.kind in ("bars", "dots"):
            x = x + (0.8 if chart.kind == "bars" else 0.6) * offset
        elif spread_out:
            x = _shifted(axes, x, 0.016 * min(len(series), 4) * offset)
        if chart.kind == "bars":
            base = (y_scale.zero or y_scale.low) if axes.get_yscale() == "log" else 0.0
            alpha, ran = 0.8 if style.emphasised else 0.4, ~np.isinf(each.y)
            axes.bar(x[ran], y[ran] - base, 0.72 / len(series), base, color=style.colour, alpha=alpha)
        failed, keywords = np.isinf(each.y), _line_keywords(chart, style, line_scale)
        spacing = _marker_positions(axes, chart, x, phase=position / len(series))
        keywords["markevery"] = spacing if each.censored is None else (~each.censored).tolist()
        axes.plot(x, np.where(failed, np.nan, y), **keywords)
        if failed.any():  # A failure is a marker on the frame, apart from the line.
            axes.plot(x[failed], y[failed], clip_on=False, **style.line(line_scale, with_lines=False))
        faint = chart.kind in ("lines", "points")
        _draw_interval(axes, each, x, y_scale, style.colour, shaded and x.size > 1, faint)
        marks.append(np.column_stack([x, y]))
        if each.published is not None:
            theirs = y_scale.place(each.published)
            axes.vlines(x, y, theirs, color=style.colour, lw=0.8 * line_scale, linestyles=":", zorder=2)
            axes.plot(x, theirs, **PUBLISHED.line(line_scale))[0].set_zorder(5)
            marks.append(np.column_stack([x, theirs]))
        if each.solver in chart.annotated or (chart.annotated and style.emphasised):
            annotated.append((style, x[0], y[0]))
    points = np.vstack(marks)
    return partial(annotate_points, axes, annotated, points[np.isfinite(points).all(axis=1)])


def _line_keywords(chart: Chart, style: SolverStyle, line_scale: float) -> dict[str, Any]:
    """Return the keywords with which matplotlib's ``plot`` draws a solver in this kind of chart."""
    keywords = style.line(line_scale, with_lines=chart.kind in ("lines", "steps"))
    keywords["markersize"] *= {"bars": 0.7, "dots": 0.85}.get(chart.kind, 1.0)
    return keywords | {"drawstyle": "steps-post" if chart.kind == "steps" else "default"}


def _heights(axes: Axes, values: Vector, scale: AxisScale) -> Vector:
    """Return the values' heights as fractions of the panel's height."""
    forward = axes.yaxis.get_transform().transform
    low, high = forward(np.array([scale.low, scale.high]))
    return (forward(scale.place(values)) - low) / (high - low)


def _shifted(axes: Axes, x: Vector, fraction: float) -> Vector:
    """Shift ``x`` sideways by a fraction of the panel's width."""
    transform = axes.xaxis.get_transform()
    low, high = transform.transform(np.array(axes.get_xlim()))
    return transform.inverted().transform(transform.transform(x) + fraction * (high - low))


def _bands_are_thin(axes: Axes, series: Sequence[Series], scale: AxisScale) -> bool:
    """Return whether shaded intervals would leave the curves visible. If not, thin bars replace them."""
    widths = [
        np.nan_to_num(_heights(axes, each.high, scale) - _heights(axes, each.low, scale))
        for each in series
        if each.low is not None and each.high is not None
    ]
    return len(series) <= _MOST_BANDS and all(width.mean() <= _WIDEST_BAND for width in widths)


def _curves_overlap(axes: Axes, series: Sequence[Series], scale: AxisScale) -> bool:
    """Return whether a few short curves, or their lines to the published values, would hide each other."""
    are_short = all(1 < each.x.size <= _MOST_MARKERS for each in series)
    if not are_short or not 1 < len(series) <= _MOST_SPREAD_OUT:
        return False
    if sum(each.published is not None and np.isfinite(each.published).sum() > 1 for each in series) > 1:
        return True
    return any(
        np.array_equal(a.x, b.x)
        and np.mean(np.abs(_heights(axes, a.y, scale) - _heights(axes, b.y, scale)) < 0.015) > 0.75
        for a, b in combinations(series, 2)
    )


def _marker_positions(axes: Axes, chart: Chart, x: Vector, phase: float) -> list[int] | None:
    """Return which values of a long curve get a marker, staggered by ``phase``. None stands for all."""
    if x.size <= _MOST_MARKERS or chart.kind not in ("lines", "steps"):
        return None
    forward = axes.xaxis.get_transform().transform
    low, high = forward(np.array(axes.get_xlim()))
    wanted = low + (high - low) * (np.arange(10) + phase) / 10
    return np.unique(np.searchsorted(forward(x), [*wanted, high]).clip(max=x.size - 1)).tolist()


def _draw_interval(
    axes: Axes, series: Series, x: Vector, scale: AxisScale, colour: str, shaded: bool, faint: bool
) -> None:
    if series.low is None or series.high is None:
        return
    unknown = np.isinf(series.y) | ((series.low <= 0) & np.isinf(series.high))
    low, high = (np.where(unknown, np.nan, scale.place(ends)) for ends in (series.low, series.high))
    if shaded:
        axes.fill_between(x, low, high, color=colour, alpha=0.13, linewidth=0)
    else:
        axes.vlines(x, low, high, color=colour, alpha=0.35 if faint else 0.9, linewidth=0.8)
