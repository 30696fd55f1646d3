"""How each solver is drawn: its style in the report, then its emphasis, then what the config asks for."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from sparsebench.report.figures.styles import COLOURS, Style
from sparsebench.report.maths import for_mathtext, split_maths
from sparsebench.report.text import one_line
from sparsebench.spec.looks import LINES, MARKERS
from sparsebench.store.records import Experiment

_NEWCOMER_COLOURS = ("#E8000B", "#7A00CC", "#007A7A", "#8C5A00")
"""None of them is in the usual palette."""


@dataclass(frozen=True)
class Look:
    label: str
    colour: str
    marker: str
    dash: str
    emphasised: bool = False

    @classmethod
    def of(cls, label: str, style: Style) -> "Look":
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


PUBLISHED = Look("published", "black", "x", "none")


def looks_of(experiment: Experiment, styles: Mapping[str, Style]) -> dict[str, Look]:
    looks = {label: Look.of(label, style) for label, style in styles.items()}
    for label in () if experiment.added else experiment.report.emphasis:  # A newcomer stands out alone.
        if label in looks:
            looks[label] = replace(looks[label], dash="-", emphasised=True)
    for position, label in enumerate(label for label in experiment.added if label in looks):
        colour = _NEWCOMER_COLOURS[position % len(_NEWCOMER_COLOURS)]
        looks[label] = replace(looks[label], colour=colour, dash="-", emphasised=True)
    for label, wanted in experiment.report.styles.items():
        if look := looks.get(label):
            dash = LINES[wanted.line] if wanted.line else look.dash
            looks[label] = Look(
                wanted.label or label,
                wanted.colour or look.colour,
                wanted.marker or look.marker,
                dash,
                look.emphasised,
            )
    return _told_apart(looks, [label for label, own in experiment.report.styles.items() if own.marker])


def _told_apart(looks: dict[str, Look], fixed: Sequence[str]) -> dict[str, Look]:
    """No two with one colour and marker, unless the config sets both so, or the markers run out."""
    taken = {(looks[label].colour, looks[label].marker) for label in fixed if label in looks}
    for label, look in looks.items():
        if label not in fixed:
            marker = next((m for m in (look.marker, *MARKERS) if (look.colour, m) not in taken), look.marker)
            looks[label] = replace(look, marker=marker)
            taken.add((look.colour, marker))
    return looks


def typeset(text: str) -> str:
    """For matplotlib: its formulas as maths, and every other dollar sign as itself."""
    pieces = split_maths(one_line(text))
    return "".join(
        for_mathtext(piece) if is_maths else piece.replace("$", r"\$") for piece, is_maths in pieces
    )
