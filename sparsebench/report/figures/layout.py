"""Chooses a figure's size, grid of panels and legend, for a screen or for a given width in print."""

import math
import textwrap
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.cbook import is_math_text
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import TextToPath

from sparsebench.report.figures.fonts import typeset, weight
from sparsebench.report.figures.model import Chart, HeatMap, Picture, Plot
from sparsebench.report.figures.styles import PUBLISHED_KEY, SolverStyles
from sparsebench.report.maths import split_maths
from sparsebench.report.text import one_line

_ON_SCREEN, _IN_PRINT = 9.0, 8.0
"""The default font sizes, in points."""
_MOST_IN_LEGEND = 60
_MOST_CHARACTERS = 160
# These lengths are in multiples of the font size. The limits on panels apply in print.
_NARROWEST_CHART, _NARROWEST_PICTURE = 17, 9
_LOWEST_CHART, _TALLEST_PANEL = 15, 26
_LEGEND_LINE, _OWN_LEGEND_LINE = 1.6, 1.5


@dataclass(frozen=True)
class Layout:
    """The measurements of a figure. ``size`` is in inches, and ``grid`` is the panels' rows and columns."""

    size: tuple[float, float]
    grid: tuple[int, int]
    line_scale: float
    """The size of lines and markers, relative to their size on a screen."""
    title_wrap: int
    """A panel's title wraps at this many characters."""
    legend: dict[str, str]
    """The wrapped label of each solver in the figure's legend."""
    legend_columns: int
    with_lines: bool
    """Whether the legend shows a line through each marker."""


def font_size(plot: Plot) -> float:
    return plot.font_size or (_IN_PRINT if plot.width else _ON_SCREEN)


def lay_out(plot: Plot, styles: SolverStyles) -> Layout:
    """Measure the figure. Panels have fixed sizes on a screen, and share ``plot.width`` in print."""
    count, em = len(plot.panels), font_size(plot) / 72
    charts = [panel for panel in plot.panels if isinstance(panel, Chart)]
    drawn = (s.solver for chart in charts for s in chart.visible_series)
    solvers = sorted(dict.fromkeys(drawn), key=lambda solver: not styles[solver].emphasised)[:_MOST_IN_LEGEND]
    # A solver needs no entry if its name stands beside its point, or in the charts' own legends.
    solvers_in_legend = [s for s in solvers if not all(s in chart.annotated for chart in charts)]
    if any(chart.has_own_legend for chart in charts):
        solvers_in_legend = []
    if plot.solvers_with_published:
        solvers_in_legend.append(PUBLISHED_KEY)
    columns = plot.columns or _default_columns(count, bool(charts))
    width, height = _panel_on_screen(plot, len(solvers))
    if plot.width:
        narrowest = _NARROWEST_PICTURE if isinstance(plot.panels[0], Picture) else _NARROWEST_CHART
        columns = max(1, min(columns, int(plot.width / (narrowest * em))))
        aspect, width = height / width, plot.width / columns
        height = min(max(aspect * width, _LOWEST_CHART * em if charts else 0), _TALLEST_PANEL * em)
    rows, with_lines = math.ceil(count / columns), bool(charts) and charts[0].kind in ("lines", "steps")

    legend = {solver: wrapped(styles[solver].label, 40) for solver in solvers_in_legend}
    spacing = legend_spacing(with_lines)
    around = spacing["handlelength"] + spacing["handletextpad"] + spacing["columnspacing"]
    widths = [
        around * em + _text_width(text, font_size(plot), styles[s].emphasised) for s, text in legend.items()
    ]
    legend_columns = _most_columns(widths, width * columns - em)
    lines = max((text.count("\n") + 1 for text in legend.values()), default=0)
    legend_height = _LEGEND_LINE * em * lines * math.ceil(len(legend) / legend_columns)
    most_in_own_legend = max((len(chart.series) for chart in charts if chart.has_own_legend), default=0)
    legend_height += _OWN_LEGEND_LINE * em * math.ceil(most_in_own_legend / 2)  # It has two columns.
    size = width * columns, height * rows + legend_height + _LEGEND_LINE * em * bool(plot.warning)
    line_scale = font_size(plot) / _ON_SCREEN * (0.85 if plot.width else 1.0)  # Lines are thinner in print.
    title_wrap = int(1.5 * width / em)  # A character is about two thirds of the font size wide.
    return Layout(size, (rows, columns), line_scale, title_wrap, legend, legend_columns, with_lines)


def legend_spacing(with_lines: bool) -> dict[str, Any]:
    """Return matplotlib's keywords for a legend's spacing, in multiples of the font size."""
    length = 2.6 if with_lines else 1.0
    return {"handlelength": length, "handletextpad": 0.5, "columnspacing": 1.0, "labelspacing": 0.4}


def wrapped(text: str, characters: int) -> str:
    """Shorten, wrap and escape text for matplotlib. A text with a formula is not wrapped."""
    text = one_line(text)[:_MOST_CHARACTERS]
    has_maths = any(is_maths for _, is_maths in split_maths(text))
    return typeset(text) if has_maths else "\n".join(map(typeset, textwrap.wrap(text, characters)))


def _default_columns(panels: int, are_charts: bool) -> int:
    if panels <= 4:
        return 2 if panels == 4 else panels
    return 3 if panels <= 9 and are_charts else 4


def _panel_on_screen(plot: Plot, solvers: int) -> tuple[float, float]:
    """Return one panel's width and height in inches."""
    first = plot.panels[0]
    if isinstance(first, Picture):
        return 3.0, 3.35
    if isinstance(first, HeatMap):
        return (4.6, 3.6) if len(plot.panels) == 1 else (3.1, 2.6)
    if first.kind in ("bars", "dots") and len(first.x.categories or ()) * len(first.series) > 20:
        return (7.5, 4.0) if len(plot.panels) == 1 else (5.6, 3.6)
    if len(plot.panels) == 1:
        return (7.5, 4.8) if solvers > 10 else (5.6, 3.6)
    return (4.4, 3.6) if solvers > 10 and not first.has_own_legend else (3.6, 2.9)


def _text_width(text: str, size: float, bold: bool) -> float:
    """Return the width of the text's longest line, in inches."""
    font, measure = FontProperties(size=size, **weight(bold)), TextToPath()
    lines = [(line, is_math_text(line)) for line in text.split("\n")]
    return max(measure.get_text_width_height_descent(line, font, maths)[0] for line, maths in lines) / 72


def _most_columns(widths: list[float], room: float) -> int:
    """Return the number of legend columns that needs the fewest rows. matplotlib fills them in turn."""
    for rows in range(1, len(widths)):
        columns = math.ceil(len(widths) / rows)
        if sum(part.max() for part in np.array_split(np.array(widths), columns)) <= room:
            return columns
    return 1
