"""How each solver is drawn: its style in the report, then its emphasis, then what the config asks for."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from sparsebench.report.figures.palette import COLOURS, PaletteIndices
from sparsebench.report.maths import for_mathtext, split_maths
from sparsebench.report.text import one_line
from sparsebench.spec.appearance import LINES, MARKERS
from sparsebench.store.records import Experiment

_ADDED_SOLVER_COLOURS = ("#E8000B", "#7A00CC", "#007A7A", "#8C5A00")
"""None of them is in the usual palette."""


@dataclass(frozen=True)
class SolverStyle:
    label: str
    colour: str
    marker: str
    dash: str
    emphasised: bool = False

    @classmethod
    def of(cls, label: str, style: PaletteIndices) -> "SolverStyle":
        return cls(label, COLOURS[style[0]], MARKERS[style[1]], [*LINES.values()][style[2]])

    def line(self, size: float, *, joined: bool = True) -> dict[str, Any]:
        """matplotlib's keywords, for type of this ``size`` relative to the usual."""
        return {
            "color": self.colour,
            "marker": self.marker,
            "linestyle": self.dash if joined else "none",
            "linewidth": size * (2.4 if self.emphasised else 1.2),
            "markersize": size * (5 if joined else 6.5) * (1.4 if self.marker == "*" else 1),
            "markeredgewidth": size,
            # Hollow, so that equal curves show through.
            "markerfacecolor": "none" if joined and not self.emphasised else self.colour,
            "zorder": 4 if self.emphasised else 3,
        }


PUBLISHED = SolverStyle("published", "black", "x", "none")


def solver_styles(experiment: Experiment, indices: Mapping[str, PaletteIndices]) -> dict[str, SolverStyle]:
    styles = {label: SolverStyle.of(label, style) for label, style in indices.items()}
    for label in () if experiment.added else experiment.report.emphasis:  # A newcomer stands out alone.
        if label in styles:
            styles[label] = replace(styles[label], dash="-", emphasised=True)
    for position, label in enumerate(label for label in experiment.added if label in styles):
        colour = _ADDED_SOLVER_COLOURS[position % len(_ADDED_SOLVER_COLOURS)]
        styles[label] = replace(styles[label], colour=colour, dash="-", emphasised=True)
    for label, wanted in experiment.report.styles.items():
        if style := styles.get(label):
            dash = LINES[wanted.line] if wanted.line else style.dash
            styles[label] = SolverStyle(
                wanted.label or label,
                wanted.colour or style.colour,
                wanted.marker or style.marker,
                dash,
                style.emphasised,
            )
    return _with_distinct_markers(
        styles, [label for label, own in experiment.report.styles.items() if own.marker]
    )


def _with_distinct_markers(styles: dict[str, SolverStyle], fixed: Sequence[str]) -> dict[str, SolverStyle]:
    """No two with one colour and marker, unless the config sets both so, or the markers run out."""
    taken = {(styles[label].colour, styles[label].marker) for label in fixed if label in styles}
    for label, style in styles.items():
        if label not in fixed:
            marker = next(
                (m for m in (style.marker, *MARKERS) if (style.colour, m) not in taken), style.marker
            )
            styles[label] = replace(style, marker=marker)
            taken.add((style.colour, marker))
    return styles


def typeset(text: str) -> str:
    """For matplotlib: its formulas as maths, and every other dollar sign as itself."""
    pieces = split_maths(one_line(text))
    return "".join(
        for_mathtext(piece) if is_maths else piece.replace("$", r"\$") for piece, is_maths in pieces
    )
