"""Chooses each solver's colour, marker and line style.

``assign_styles`` gives a label the same style throughout a report. ``solver_styles`` then applies one
experiment's emphasis, and its config's ``styles``.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

from sparsebench.spec.appearance import LINES, MARKERS
from sparsebench.store.records import Experiment

COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#882255")
"""Okabe and Ito's palette for colour-blind readers, with Tol's wine in place of its faint yellow."""

PaletteIndices = tuple[int, int, int]
"""A solver's indices into ``COLOURS``, ``MARKERS`` and ``LINES``."""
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

    def line(self, size: float, *, with_lines: bool = True) -> dict[str, Any]:
        """Return the keywords for matplotlib's ``plot``. ``size`` scales the line and the markers."""
        return {
            "color": self.colour,
            "marker": self.marker,
            "linestyle": self.dash if with_lines else "none",
            "linewidth": size * (2.4 if self.emphasised else 1.2),
            "markersize": size * (5 if with_lines else 6.5) * (1.4 if self.marker == "*" else 1),
            "markeredgewidth": size,
            # Markers are hollow so that equal curves show through.
            "markerfacecolor": "none" if with_lines and not self.emphasised else self.colour,
            "zorder": 4 if self.emphasised else 3,
        }


SolverStyles = Mapping[str, SolverStyle]
PUBLISHED = SolverStyle("published", "black", "x", "none")


PUBLISHED_KEY = "\0"
"""The key of the published values among the solvers' styles. No solver can have this label."""


def assign_styles(
    experiments: Iterable[Sequence[str]], kept: Mapping[str, PaletteIndices]
) -> dict[str, PaletteIndices]:
    """Extend ``kept`` to all labels, so that labels of the same experiment look as different as they can."""
    neighbours: dict[str, Counter[str]] = defaultdict(Counter)
    for labels in sorted(experiments, key=len):
        # A shared colour hurts more among three curves than among twenty.
        weights = dict.fromkeys(labels[:200], max(1, 10_000 // max(len(labels), 1) ** 2))
        for label in labels:
            neighbours[label].update(weights)
    styles = dict(kept)
    for label, others in neighbours.items():
        if label not in styles:
            styles[label] = _least_used([(styles[s], weight) for s, weight in others.items() if s in styles])
    return styles


def has_avoidable_repeat(labels: Sequence[str], styles: Mapping[str, PaletteIndices]) -> bool:
    """Return whether two of these labels share a colour although there are enough colours."""
    return len({styles[label][0] for label in labels}) < len(labels) <= len(COLOURS)


def _least_used(taken: Sequence[tuple[PaletteIndices, int]]) -> PaletteIndices:
    """Return the indices that clash least with the ``taken`` ones, each of which has a weight."""
    colours: Counter[int] = Counter()
    markers: Counter[int] = Counter()
    for (colour, marker, _), weight in taken:
        colours[colour] += weight
        markers[marker] += weight
    pairs = Counter(style[:2] for style, _ in taken)
    choices = product(range(len(COLOURS)), range(len(MARKERS)))
    colour, marker = min(choices, key=lambda pair: (pairs[pair], colours[pair[0]], markers[pair[1]]))
    dashes = Counter(style[2] for style, _ in taken if style[0] == colour)
    return colour, marker, min(range(len(LINES)), key=lambda dash: dashes[dash])


def solver_styles(experiment: Experiment, indices: Mapping[str, PaletteIndices]) -> dict[str, SolverStyle]:
    """Return each solver's style. Added solvers are emphasised in place of those that the config names."""
    styles = {label: SolverStyle.of(label, own) for label, own in indices.items()}
    emphasised = [label for label in experiment.added or experiment.report.emphasis if label in styles]
    for position, label in enumerate(emphasised):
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
            free = (marker for marker in (style.marker, *MARKERS) if (style.colour, marker) not in taken)
            marker = next(free, style.marker)
            styles[label] = replace(style, marker=marker)
            taken.add((style.colour, marker))
    return styles
