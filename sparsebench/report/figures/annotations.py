"""Writes solvers' names beside a chart's points, so that they cover neither a point nor each other."""

from collections.abc import Sequence
from itertools import product

import numpy as np
from matplotlib.axes import Axes
from matplotlib.text import Annotation, Text
from matplotlib.transforms import Bbox

from sparsebench.report.figures.fonts import typeset, weight
from sparsebench.report.figures.styles import SolverStyle

_SIDES = [(1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (1, -1), (-1, 1), (-1, -1)]
_DISTANCES = (6, 14, 24)
"""The distances to try, in typographic points. Beyond the first, a thin line joins name and point."""


def annotate_points(
    axes: Axes, annotated: Sequence[tuple[SolverStyle, float, float]], marks: np.ndarray
) -> None:
    """Write each name where it overlaps least. ``marks`` has the x and y of every point that is drawn."""
    radius = 4 * axes.figure.dpi / 72
    taken = [Bbox([at - radius, at + radius]) for at in axes.transData.transform(marks)]
    for style, x, y in annotated:
        overlaps = {}
        for place in product(_DISTANCES, _SIDES):
            text = _annotate(axes, style, (x, y), *place)
            overlaps[place] = _overlap(_extent(text), taken, axes.bbox)
            text.remove()
            if not overlaps[place]:
                break
        taken.append(_extent(_annotate(axes, style, (x, y), *min(overlaps, key=overlaps.__getitem__))))


def _annotate(
    axes: Axes, style: SolverStyle, at: tuple[float, float], distance: float, side: tuple[int, int]
) -> Annotation:
    reach = distance / float(np.hypot(*side))
    line = {"arrowstyle": "-", "color": style.colour, "linewidth": 0.5, "shrinkA": 0, "shrinkB": 3}
    return axes.annotate(
        typeset(style.label[:60]),
        at,
        (reach * side[0], reach * side[1]),
        textcoords="offset points",
        ha=("right", "center", "left")[side[0] + 1],
        va=("top", "center", "bottom")[side[1] + 1],
        color=style.colour,
        arrowprops=line if distance > _DISTANCES[0] else None,
        bbox={"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 0.3},
        zorder=5,
        in_layout=False,
        **weight(style.emphasised),
    )


def _extent(text: Annotation) -> Bbox:
    """Return the bounding box of the text alone, without the line that leads to it."""
    text.get_window_extent()  # This call computes the text's position.
    return Text.get_window_extent(text)


def _overlap(box: Bbox, taken: Sequence[Bbox], frame: Bbox) -> float:
    """Return the area of ``box`` that covers something else or lies outside the frame."""

    def shared(other: Bbox) -> float:
        both = Bbox.intersection(box, other)
        return 0.0 if both is None else both.width * both.height

    return sum(map(shared, taken)) + round(box.width * box.height - shared(frame), 6)
