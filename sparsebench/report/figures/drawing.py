"""Drawing a plot with matplotlib, as PNG and PDF."""

import io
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

from sparsebench.report.figures.layout import Layout, font_size, lay_out, legend_spacing, wrapped
from sparsebench.report.figures.looks import Look, typeset
from sparsebench.report.figures.model import Chart, Heat, Picture, Plot, Series
from sparsebench.report.figures.png import DPI, to_png, with_palette
from sparsebench.report.figures.scales import Scale, label_categories, power_label, set_scale
from sparsebench.report.figures.styles import COLOURS
from sparsebench.report.statistics import Vector

_SETTINGS: dict[Any, Any] = {
    "text.parse_math": True,  # ``typeset`` lets only formulas through.
    "mathtext.fontset": "dejavusans",
    "text.usetex": False,
    "axes.formatter.use_mathtext": False,
    "axes.titlesize": "medium",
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


def render(plot: Plot, looks: Mapping[str, Look]) -> tuple[bytes, bytes]:
    """The PNG and the PDF."""
    with matplotlib.rc_context(_SETTINGS | {"font.size": font_size(plot)}), warnings.catch_warnings():
        warnings.filterwarnings(
            "ignore", "Glyph .* missing|Matplotlib currently does not support|constrained_layout"
        )
        figure = draw(plot, looks)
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


def draw(plot: Plot, looks: Mapping[str, Look]) -> Figure:
    layout = lay_out(plot, looks)
    figure = Figure(layout.size, dpi=DPI, layout="constrained")
    panels = [(figure.add_subplot(*layout.grid, i + 1), panel) for i, panel in enumerate(plot.panels)]
    for axes, panel in panels:
        _set_title(axes, panel, looks, layout)
        if isinstance(panel, Chart):
            _draw_chart(axes, panel, looks, layout.ink)
        elif isinstance(panel, Picture):
            axes.set_axis_off()
            if panel.pixels is not None:
                axes.imshow(panel.pixels, cmap="gray", vmin=0, vmax=255)
    _draw_heat_maps(figure, [(axes, panel) for axes, panel in panels if isinstance(panel, Heat)])
    if layout.legend:
        _draw_legend(figure, looks, layout)
    return figure


def _set_title(axes: Axes, panel: Chart | Heat | Picture, looks: Mapping[str, Look], layout: Layout) -> None:
    look = None if isinstance(panel, Chart) else looks.get(panel.solver)
    parts = [look.label] if look else []
    parts += panel.title.split("\n", 1) if isinstance(panel, Picture) else [panel.title]
    lines = parts if isinstance(panel, Picture) else [", ".join(filter(None, parts))]
    bold = {"fontweight": "bold", "color": look.colour} if look and look.emphasised else {}
    axes.set_title("\n".join(wrapped(line, layout.title_characters) for line in lines), bold)


def _draw_legend(figure: Figure, looks: Mapping[str, Look], layout: Layout) -> None:
    handles = [Line2D([], [], **looks[s].line(layout.ink, joined=layout.joined)) for s in layout.legend]
    legend = figure.legend(
        handles,
        ["-"] * len(handles),
        loc="outside lower center",
        ncols=layout.legend_columns,
        **legend_spacing(layout.joined),
    )
    for text, (solver, label) in zip(legend.get_texts(), layout.legend.items(), strict=True):
        # Set afterwards: a legend may drop a label that starts with "_".
        text.set(text=label, fontweight="bold" if looks[solver].emphasised else "normal")


def _draw_chart(axes: Axes, chart: Chart, looks: Mapping[str, Look], ink: float) -> None:
    series = [each for each in chart.series if not np.isnan(each.y).all()]
    values = [each.y for each in series] + [np.array([] if chart.level is None else [chart.level])]
    if chart.mark == "bars" and not chart.y.log:
        values.append(np.zeros(1))
    if chart.guide:
        values.append(chart.guide.y)
    bounds = [np.empty(0), *(ends for each in series for ends in (each.low, each.high) if ends is not None)]
    x_scale = set_scale(axes, "x", chart.x, np.concatenate([each.x for each in series]), np.empty(0))
    y_scale = set_scale(axes, "y", chart.y, np.concatenate(values), np.concatenate(bounds))
    axes.grid(axis="y" if chart.x.categories else "both")
    if chart.level is not None:
        axes.axhline(chart.level, color="0.4", linewidth=0.8)
    if guide := chart.guide:
        drawn = axes.plot(
            x_scale.place(guide.x), y_scale.place(guide.y), color="0.7", linewidth=4 * ink, zorder=2
        )
        if not chart.named:  # else names stand along it
            axes.legend(drawn, [guide.label], frameon=False)
    for position, each in enumerate(series):
        look, x, y = looks[each.solver], x_scale.place(each.x), y_scale.place(each.y)
        failed = np.isinf(each.y)
        if chart.mark == "bars":
            x = x + 0.8 * ((position + 0.5) / len(series) - 0.5)
            base = (y_scale.zero or y_scale.low) if axes.get_yscale() == "log" else 0.0
            alpha = 0.9 if look.emphasised else 0.45
            axes.bar(x[~failed], y[~failed] - base, 0.72 / len(series), base, color=look.colour, alpha=alpha)
        line = look.line(ink, joined=chart.mark in ("lines", "steps"))
        if chart.mark == "bars":
            line["markersize"] *= 0.7
        spacing = _marker_spacing(chart, each, position / len(series))
        line["markevery"] = spacing if each.censored is None else (~each.censored).tolist()
        steps = "steps-post" if chart.mark == "steps" else "default"
        axes.plot(x, np.where(failed, np.nan, y), drawstyle=steps, **line)
        if failed.any():
            axes.plot(x[failed], y[failed], clip_on=False, **look.line(ink, joined=False))
        shaded = chart.mark == "lines" and (chart.banded or len(series) <= _MOST_BANDS) and x.size > 1
        _draw_interval(axes, each, x, y_scale, look.colour, shaded, faint=chart.mark == "lines")
        if each.solver in chart.named or (chart.named and look.emphasised):
            _name_point(
                axes, look, (x[0], y[0]), chart.named.index(each.solver) if each.solver in chart.named else 0
            )


def _name_point(axes: Axes, look: Look, at: tuple[float, float], rank: int) -> None:
    """Towards the panel's middle, and above and below in turn, since neighbours on a front lie close."""
    leftwards = (axes.transScale + axes.transLimits).transform(at)[0] > 0.7
    axes.annotate(
        typeset(look.label[:60]),
        at,
        (-5 if leftwards else 5, -5 if rank % 2 else 5),
        textcoords="offset points",
        ha="right" if leftwards else "left",
        va="top" if rank % 2 else "bottom",
        color=look.colour,
        fontweight="bold",
        bbox={"facecolor": "white", "edgecolor": "none", "alpha": 0.7, "pad": 0.5},
        zorder=5,
    )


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
            axes.set(xlabel=typeset(heat.x.label), ylabel=typeset(heat.y.label))
            label_categories(axes, "x", heat.x.categories or [], most=7)
            label_categories(axes, "y", heat.y.categories or [], most=10)
            if heat.boundary is not None:
                axes.plot(heat.boundary, color="white", linewidth=3)
                axes.plot(heat.boundary, color=COLOURS[1], linewidth=1.5)
        bar = figure.colorbar(mesh, ax=[axes for axes, _ in own], label=typeset(label), aspect=30)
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
