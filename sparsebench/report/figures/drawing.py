"""Drawing a plot with matplotlib, as PNG and PDF."""

import io
import math
import textwrap
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, NullFormatter
from PIL import Image

from sparsebench.report.figures.model import Chart, Heat, Picture, Plot, Series
from sparsebench.report.figures.png import DPI, to_png, with_palette
from sparsebench.report.figures.scales import Scale, label_categories, power_label, set_scale
from sparsebench.report.figures.styles import COLOURS, DASHES, MARKERS, Style
from sparsebench.report.statistics import Vector
from sparsebench.report.text import one_line

_SETTINGS: dict[Any, Any] = {
    "text.parse_math": False,  # A label with $ in it is text.
    "text.usetex": False,
    "axes.formatter.use_mathtext": False,
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "grid.color": "0.92",
    "legend.frameon": False,
    "pdf.fonttype": 42,  # Publishers refuse the default, Type 3.
}
_MOST_BANDS = 3
"""More shaded intervals than this hide each other; thin bars take their place."""
_MOST_MARKERS = 21
_MOST_IN_LEGEND = 60


def render(plot: Plot, styles: Mapping[str, Style]) -> tuple[bytes, bytes]:
    """The PNG and the PDF."""
    with matplotlib.rc_context(_SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings(
            "ignore", "Glyph .* missing|Matplotlib currently does not support|constrained_layout"
        )
        figure = draw(plot, styles)
        canvas = FigureCanvasAgg(figure)
        canvas.draw()
        first = plot.panels[0]
        image = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
        png = to_png(
            image if isinstance(first, Picture) else with_palette(image, 256, isinstance(first, Heat))
        )
        figure.set_layout_engine(None)  # The layout is settled, and costs as much as the drawing.
        pdf = io.BytesIO()
        figure.savefig(pdf, format="pdf", metadata={"CreationDate": None})
    return png, pdf.getvalue()


def draw(plot: Plot, styles: Mapping[str, Style]) -> Figure:
    count = len(plot.panels)
    charts = [panel for panel in plot.panels if isinstance(panel, Chart)]
    columns = plot.columns or (
        count if count <= 3 else 2 if count == 4 else 3 if count <= 9 and charts else 4
    )
    rows = math.ceil(count / columns)
    drawn = (s.solver for chart in charts for s in chart.series if not np.isnan(s.y).all())
    solvers = list(dict.fromkeys(drawn))[:_MOST_IN_LEGEND]
    labels = [textwrap.fill(one_line(solver)[:120], 40) for solver in solvers]
    width, height = _panel_size(plot, len(solvers))
    entry_width = 0.75 + 0.075 * min(40, max(map(len, labels), default=0))
    legend_columns = max(1, min(len(labels), int(width * columns / entry_width)))
    legend_rows = math.ceil(len(labels) / legend_columns)
    legend_height = 0.21 * legend_rows * max((label.count("\n") + 1 for label in labels), default=0)

    figure = Figure((width * columns, height * rows + legend_height), dpi=DPI, layout="constrained")
    panels = [(figure.add_subplot(rows, columns, i + 1), panel) for i, panel in enumerate(plot.panels)]
    for axes, panel in panels:
        lines = panel.title.split("\n", 1) if isinstance(panel, Picture) else [panel.title]
        axes.set_title("\n".join(textwrap.fill(one_line(line)[:160], int(12 * width)) for line in lines))
        if isinstance(panel, Chart):
            _draw_chart(axes, panel, styles)
        elif isinstance(panel, Picture):
            axes.set_axis_off()
            if panel.pixels is not None:
                axes.imshow(panel.pixels, cmap="gray", vmin=0, vmax=255)
    _draw_heat_maps(figure, [(axes, panel) for axes, panel in panels if isinstance(panel, Heat)])
    if solvers:
        joined = charts[0].mark in ("lines", "steps")
        handles = [Line2D([], [], **_look(styles[solver], joined)) for solver in solvers]
        legend = figure.legend(
            handles,
            ["-"] * len(handles),
            loc="outside lower center",
            ncols=math.ceil(len(labels) / legend_rows),
            handlelength=3 if joined else 1,
            columnspacing=1.2,
        )
        for text, label in zip(legend.get_texts(), labels, strict=True):
            text.set_text(label)  # Set afterwards: a legend may drop a label that starts with "_".
    return figure


def _panel_size(plot: Plot, solvers: int) -> tuple[float, float]:
    first = plot.panels[0]
    if isinstance(first, Picture):
        return 2.0, 2.35
    if isinstance(first, Heat):
        return (4.6, 3.6) if len(plot.panels) == 1 else (3.1, 2.6)
    if len(plot.panels) == 1:
        return (7.5, 4.8) if solvers > 10 else (5.6, 3.6)
    return (4.4, 3.6) if solvers > 10 else (3.6, 2.9)


def _look(style: Style, joined: bool = True) -> dict[str, Any]:
    colour, marker, dash = COLOURS[style[0]], MARKERS[style[1]], DASHES[style[2]]
    return {
        "color": colour,
        "marker": marker,
        "linestyle": dash if joined else "none",
        "linewidth": 1.3,
        "markersize": (5 if joined else 6.5) * (1.4 if marker == "*" else 1),
        "markerfacecolor": "none" if joined else colour,  # Hollow, so that equal curves show through.
    }


def _draw_chart(axes: Axes, chart: Chart, styles: Mapping[str, Style]) -> None:
    series = [each for each in chart.series if not np.isnan(each.y).all()]
    values = [each.y for each in series] + [np.array([] if chart.level is None else [chart.level])]
    if chart.mark == "bars" and not chart.y.log:
        values.append(np.zeros(1))
    bounds = [np.empty(0), *(ends for each in series for ends in (each.low, each.high) if ends is not None)]
    x_scale = set_scale(axes, "x", chart.x, np.concatenate([each.x for each in series]), np.empty(0))
    y_scale = set_scale(axes, "y", chart.y, np.concatenate(values), np.concatenate(bounds))
    axes.grid(axis="y" if chart.x.categories else "both")
    if chart.level is not None:
        axes.axhline(chart.level, color="0.4", linewidth=0.8)
    for position, each in enumerate(series):
        style, x, y = styles[each.solver], x_scale.place(each.x), y_scale.place(each.y)
        colour, failed = COLOURS[style[0]], np.isinf(each.y)
        if chart.mark == "bars":
            x = x + 0.8 * ((position + 0.5) / len(series) - 0.5)
            base = (y_scale.zero or y_scale.low) if axes.get_yscale() == "log" else 0.0
            axes.bar(x[~failed], y[~failed] - base, 0.72 / len(series), base, color=colour, alpha=0.45)
        look = _look(style, joined=chart.mark in ("lines", "steps"))
        if chart.mark == "bars":
            look["markersize"] *= 0.7
        look["markevery"] = _marker_spacing(chart, each, position / len(series))
        steps = "steps-post" if chart.mark == "steps" else "default"
        axes.plot(x, np.where(failed, np.nan, y), drawstyle=steps, zorder=3, **look)
        if failed.any():
            axes.plot(x[failed], y[failed], clip_on=False, **_look(style, joined=False))
        shaded = chart.mark == "lines" and len(series) <= _MOST_BANDS and x.size > 1
        _draw_interval(axes, each, x, y_scale, colour, shaded, faint=chart.mark == "lines")


def _marker_spacing(chart: Chart, series: Series, phase: float) -> tuple[float, float] | None:
    """Staggered markers on a long curve; one on every value of a short one."""
    crowded = series.x.size > _MOST_MARKERS and chart.mark in ("lines", "steps")
    return (0.1 * phase, 0.1) if crowded else None


def _draw_interval(
    axes: Axes, series: Series, x: Vector, scale: Scale, colour: str, shaded: bool, faint: bool
) -> None:
    if series.low is None or series.high is None:
        return
    unknown = np.isinf(series.y) | (np.isinf(series.low) & np.isinf(series.high))
    low, high = (np.where(unknown, np.nan, scale.place(ends)) for ends in (series.low, series.high))
    if shaded:
        axes.fill_between(x, low, high, color=colour, alpha=0.13, linewidth=0)
    else:
        axes.vlines(x, low, high, color=colour, alpha=0.35 if faint else 0.9, linewidth=0.8)


def _draw_heat_maps(figure: Figure, panels: Sequence[tuple[Axes, Heat]]) -> None:
    """Maps of one metric share their colour scale."""
    palette = matplotlib.colormaps["viridis"].with_extremes(bad="0.85")
    for label in dict.fromkeys(heat.colour.label for _, heat in panels):
        own = [(axes, heat) for axes, heat in panels if heat.colour.label == label]
        norm = _colour_scale([heat for _, heat in own])
        for axes, heat in own:
            values = np.where(np.isfinite(heat.values), np.maximum(heat.values, norm.vmin or 0), np.nan)
            edges = [np.arange(size + 1) - 0.5 for size in values.shape]
            mesh = axes.pcolormesh(
                edges[1], edges[0], values, norm=norm, cmap=palette, edgecolors="face", lw=0.3
            )
            axes.set(xlabel=one_line(heat.x.label), ylabel=one_line(heat.y.label))
            label_categories(axes, "x", heat.x.categories or [], most=7)
            label_categories(axes, "y", heat.y.categories or [], most=10)
            if heat.boundary is not None:
                axes.plot(heat.boundary, color="white", linewidth=3)
                axes.plot(heat.boundary, color=COLOURS[1], linewidth=1.5)
        bar = figure.colorbar(mesh, ax=[axes for axes, _ in own], label=label, aspect=30)
        if isinstance(norm, LogNorm):
            bar.formatter, bar.minorformatter = FuncFormatter(power_label), NullFormatter()


def _colour_scale(maps: Sequence[Heat]) -> Normalize:
    values = np.concatenate([heat.values[np.isfinite(heat.values)] for heat in maps])
    positive = values[values > 0]
    if maps[0].colour.share or not values.size:
        return Normalize(0, 1)
    if maps[0].colour.log and positive.size and positive.max() > 30 * positive.min():
        return LogNorm(positive.min(), positive.max())
    return Normalize(values.min(), values.max())
