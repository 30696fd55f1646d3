"""Assigns each solver label a colour, marker and line style, the same in every figure of a report."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import product

from sparsebench.spec.appearance import LINES, MARKERS

COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#882255")
"""Okabe and Ito's palette for colour-blind readers, with Tol's wine in place of its faint yellow."""

PaletteIndices = tuple[int, int, int]
"""A solver's indices into ``COLOURS``, ``MARKERS`` and ``LINES``."""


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
