"""Draws a plot with matplotlib, and renders it as PNG and PDF."""

import io
import logging
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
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

from sparsebench.report.figures.charts import draw_chart
from sparsebench.report.figures.fonts import font_settings, typeset, weight
from sparsebench.report.figures.layout import Layout, font_size, lay_out, legend_spacing, wrapped
from sparsebench.report.figures.model import Chart, HeatMap, Picture, Plot
from sparsebench.report.figures.scales import axis_label, label_categories, power_label
from sparsebench.report.figures.styles import COLOURS, PUBLISHED, PUBLISHED_KEY, SolverStyle, SolverStyles

_DPI = 150
_HARMLESS_WARNINGS = "Glyph .* missing|Matplotlib currently does not support|constrained_layout"
_SETTINGS: dict[Any, Any] = {
    "text.parse_math": True,  # ``typeset`` lets only formulas through.
    "text.usetex": False,
    "axes.titlesize": "medium",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "grid.color": "0.92",
    "legend.frameon": False,
    "pdf.fonttype": 42,  # Publishers refuse the default, Type 3.
}


def render(plot: Plot, styles: SolverStyles) -> tuple[bytes, bytes]:
    """Return the contents of the plot's PNG file and of its PDF file."""
    font = font_settings(plot.font or ("latex" if plot.width else "sans"))
    logging.getLogger("matplotlib.mathtext").setLevel(logging.ERROR)  # It repeats itself on a missing letter.
    logging.getLogger("fontTools").setLevel(
        logging.ERROR
    )  # It remarks on the dates in Computer Modern's files.
    with matplotlib.rc_context(_SETTINGS | font | {"font.size": font_size(plot)}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", _HARMLESS_WARNINGS)
        figure = draw(plot, styles)
        canvas = FigureCanvasAgg(figure)
        canvas.draw()
        first = plot.panels[0]
        image = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
        if not isinstance(first, Picture):
            image = with_palette(image, colours=256, gradient=isinstance(first, HeatMap))
        figure.set_layout_engine(None)  # Laying it out again for the PDF would cost as much as drawing it.
        pdf = io.BytesIO()
        figure.savefig(pdf, format="pdf", metadata={"CreationDate": None})
    return to_png(image), pdf.getvalue()


def draw(plot: Plot, styles: SolverStyles) -> Figure:
    """Draw each panel, then the legend, and last the names beside points, which need the final layout."""
    styles = {**styles, PUBLISHED_KEY: _published_style(plot, styles)}
    layout = lay_out(plot, styles)
    figure = Figure(layout.size, dpi=_DPI, layout="constrained")
    if plot.warning:
        figure.suptitle(plot.warning, x=0.99, ha="right", fontsize="small", color="0.4")
    panels = [(figure.add_subplot(*layout.grid, i + 1), panel) for i, panel in enumerate(plot.panels)]
    annotators = []
    for axes, panel in panels:
        if isinstance(panel, Chart) and panel.has_own_legend:
            _draw_own_legend(axes, panel, styles, layout)
        else:
            _set_title(axes, panel, styles, layout)
        if isinstance(panel, Chart):
            annotate = draw_chart(axes, panel, styles, layout.line_scale)
            if panel.annotated:
                annotators.append(annotate)
        elif isinstance(panel, Picture):
            axes.set_axis_off()
            if panel.pixels is not None:
                axes.imshow(panel.pixels, cmap="gray", vmin=0, vmax=255)
    _draw_heat_maps(figure, [(axes, panel) for axes, panel in panels if isinstance(panel, HeatMap)])
    if layout.legend:
        columns = layout.legend_columns
        _add_legend(figure, layout.legend, styles, layout, loc="outside lower center", ncols=columns)
    if annotators:
        FigureCanvasAgg(figure)
        figure.draw_without_rendering()
    for annotate in annotators:
        annotate()
    return figure


def _published_style(plot: Plot, styles: SolverStyles) -> SolverStyle:
    """Name the solvers that the crosses belong to, if they are few."""
    if not 0 < len(owners := plot.solvers_with_published) <= 2:
        return PUBLISHED
    return replace(PUBLISHED, label=f"{PUBLISHED.label} ({', '.join(styles[s].label for s in owners)})")


def _set_title(axes: Axes, panel: Chart | HeatMap | Picture, styles: SolverStyles, layout: Layout) -> None:
    style = None if isinstance(panel, Chart) else styles.get(panel.solver)
    parts = [style.label] if style else []
    parts += panel.title.split("\n", 1) if isinstance(panel, Picture) else [panel.title]
    lines = parts if isinstance(panel, Picture) else [", ".join(filter(None, parts))]
    bold = {**weight(True), "color": style.colour} if style and style.emphasised else {}
    axes.set_title("\n".join(wrapped(line, layout.title_wrap) for line in lines), bold)


def _add_legend(
    owner: Figure | Axes, labels: Mapping[str, str], styles: SolverStyles, layout: Layout, **placement: Any
) -> None:
    handles = [
        Line2D([], [], **styles[s].line(layout.line_scale, with_lines=layout.with_lines)) for s in labels
    ]
    legend = owner.legend(handles, ["-"] * len(handles), **placement, **legend_spacing(layout.with_lines))
    # The labels are set afterwards, since matplotlib drops those that start with "_".
    for text, (solver, label) in zip(legend.get_texts(), labels.items(), strict=True):
        text.set(text=label, **weight(styles[solver].emphasised))


def _draw_own_legend(axes: Axes, chart: Chart, styles: SolverStyles, layout: Layout) -> None:
    """Draw a chart's own legend above it, with the chart's title as the legend's."""
    labels = {each.solver: wrapped(styles[each.solver].label, 20) for each in chart.visible_series}
    above = {"loc": "lower center", "bbox_to_anchor": (0.5, 1.0), "borderaxespad": 0.1, "ncols": 2}
    title = wrapped(chart.title, layout.title_wrap)
    _add_legend(axes, labels, styles, layout, title=title, title_fontproperties=weight(True), **above)


def _draw_heat_maps(figure: Figure, panels: Sequence[tuple[Axes, HeatMap]]) -> None:
    """Draw the heat maps, with one colour scale for all those of the same metric."""
    palette = matplotlib.colormaps["viridis"].with_extremes(bad="0.85")
    for label in dict.fromkeys(panel.colour.label for _, panel in panels):
        own = [(axes, panel) for axes, panel in panels if panel.colour.label == label]
        norm = _colour_scale([panel for _, panel in own])
        for axes, panel in own:
            values = np.where(np.isfinite(panel.values), np.maximum(panel.values, norm.vmin or 0), np.nan)
            y, x = (np.arange(size + 1) - 0.5 for size in values.shape)
            mesh = axes.pcolormesh(x, y, values, norm=norm, cmap=palette, edgecolors="face", lw=0.3)
            axes.set(xlabel=axis_label(panel.x), ylabel=axis_label(panel.y))
            label_categories(axes, "x", panel.x.categories or [], most=7)
            label_categories(axes, "y", panel.y.categories or [], most=10)
            if panel.boundary is not None:
                axes.plot(panel.boundary, color="white", linewidth=3)
                axes.plot(panel.boundary, color=COLOURS[1], linewidth=1.5)
        bar = figure.colorbar(mesh, ax=[axes for axes, _ in own], label=typeset(label), aspect=30)
        if isinstance(norm, LogNorm):
            bar.formatter, bar.minorformatter = FuncFormatter(power_label), NullFormatter()


def _colour_scale(maps: Sequence[HeatMap]) -> Normalize:
    values = np.concatenate([panel.values[np.isfinite(panel.values)] for panel in maps])
    positive = values[values > 0]
    if maps[0].colour.is_fraction or not values.size:
        return Normalize(0, 1)
    if maps[0].colour.log and positive.size and positive.max() > 30 * positive.min():
        return LogNorm(positive.min(), positive.max())
    return Normalize(values.min(), values.max())


def with_palette(image: Image.Image, colours: int, gradient: bool = False) -> Image.Image:
    """Reduce a chart to a palette, so that a report is small enough to mail or commit.

    The background, lines and fills keep their exact colours.
    """
    # The quicker method would turn a colour bar into a few bands.
    method = Image.Quantize.MAXCOVERAGE if gradient else Image.Quantize.FASTOCTREE
    indexed = image.quantize(colours, method, dither=Image.Dither.NONE)
    palette = np.array(indexed.getpalette(), dtype=np.uint8).reshape(-1, 3)
    # Each entry becomes the commonest of the colours that it stands for, in place of their mean.
    pixels = np.dstack([np.asarray(image), np.asarray(indexed)]).view(np.uint32)
    distinct, counts = np.unique(pixels, return_counts=True)
    for *colour, index in distinct[np.argsort(counts)].view(np.uint8).reshape(-1, 4).tolist():
        palette[index] = colour
    indexed.putpalette(palette.tobytes())
    return indexed


def to_png(image: Image.Image) -> bytes:
    output = io.BytesIO()
    image.save(output, "PNG", dpi=(_DPI, _DPI))
    return output.getvalue()
