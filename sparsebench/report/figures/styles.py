"""How each solver is drawn: its colours from ``palette``, then any emphasis, then the config's ``styles``."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from sparsebench.report.figures.palette import COLOURS, PaletteIndices
from sparsebench.report.maths import for_mathtext, split_maths
from sparsebench.report.text import one_line
from sparsebench.spec.appearance import LINES, MARKERS
from sparsebench.store.records import Experiment

_ADDED_SOLVER_COLOURS = ("#E8000B", "#7A00CC", "#007A7A", "#8C5A00")
"""None of these is in the usual palette, so an added solver stands out."""


@dataclass(frozen=True)
class SolverStyle:
    """The label, colour, marker and line style with which a solver is drawn."""

    label: str
    colour: str
    marker: str
    dash: str
    emphasised: bool = False

    @classmethod
    def of(cls, label: str, indices: PaletteIndices) -> "SolverStyle":
        colour, marker, line = indices
        return cls(label, COLOURS[colour], MARKERS[marker], [*LINES.values()][line])

    def line(self, size: float, *, joined: bool = True) -> dict[str, Any]:
        """Return the keywords for matplotlib's ``plot``. ``size`` scales the line and the markers."""
        return {
            "color": self.colour,
            "marker": self.marker,
            "linestyle": self.dash if joined else "none",
            "linewidth": size * (2.4 if self.emphasised else 1.2),
            "markersize": size * (5 if joined else 6.5) * (1.4 if self.marker == "*" else 1),
            "markeredgewidth": size,
            # Markers are hollow so that equal curves show through.
            "markerfacecolor": "none" if joined and not self.emphasised else self.colour,
            "zorder": 4 if self.emphasised else 3,
        }


SolverStyles = Mapping[str, SolverStyle]
PUBLISHED = SolverStyle("published", "black", "x", "none")


def solver_styles(experiment: Experiment, indices: Mapping[str, PaletteIndices]) -> dict[str, SolverStyle]:
    """Return each solver's style. Added solvers are emphasised in place of those that the config names."""
    styles = {label: SolverStyle.of(label, own) for label, own in indices.items()}
    for position, label in enumerate(
        s for s in experiment.added or experiment.report.emphasis if s in styles
    ):
        styles[label] = replace(styles[label], dash="-", emphasised=True)
        if experiment.added:
            colour = _ADDED_SOLVER_COLOURS[position % len(_ADDED_SOLVER_COLOURS)]
            styles[label] = replace(styles[label], colour=colour)
    for label, wanted in experiment.report.styles.items():
        if style := styles.get(label):
            colour, marker = wanted.colour or style.colour, wanted.marker or style.marker
            dash = LINES[wanted.line] if wanted.line else style.dash
            styles[label] = SolverStyle(wanted.label or label, colour, marker, dash, style.emphasised)
    fixed = [label for label, wanted in experiment.report.styles.items() if wanted.marker]
    return _with_distinct_markers(styles, fixed)


def _with_distinct_markers(styles: dict[str, SolverStyle], fixed: Sequence[str]) -> dict[str, SolverStyle]:
    """Change markers so that no two solvers share colour and marker. The ``fixed`` ones keep theirs."""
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
    """Escape text for matplotlib: formulas stay maths, and every other dollar sign is shown as it is."""
    pieces = split_maths(one_line(text))
    return "".join(for_mathtext(piece) if maths else piece.replace("$", r"\$") for piece, maths in pieces)
